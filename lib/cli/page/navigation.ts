import { type Address, formatAddress, parseAddress } from './address';

/** Keeps the browser's address and history in step with the page. */
export class Navigation {
  address = parseAddress(location.hash);
  /** For each history entry that the user has left by a link, that link. */
  private readonly linksByEntry = new Map<string, HTMLAnchorElement>();

  /** @param onArrive gets the link by which the user once left the address, if Back or Forward led there */
  constructor(private readonly onArrive: (leftBy?: HTMLAnchorElement) => void) {
    // Cards are filled as they come into view, so a scroll position does not name the same place twice.
    history.scrollRestoration = 'manual';
    window.addEventListener('popstate', ({ state: entry }: { state: string | null }) => {
      const { edits, scale } = this.address;
      this.address = parseAddress(location.hash);
      // Back and Forward move about the page and lose no what-if. An address that is pasted brings its own.
      this.replace(entry ? { edits, scale } : {});
      onArrive(entry ? this.linksByEntry.get(entry) : undefined);
    });
    this.replace({});
  }

  /** Changes the address, with no new entry in the history. */
  replace(change: Partial<Address>): void {
    this.address = { ...this.address, ...change };
    history.replaceState(history.state ?? createEntryId(), '', this.formatUrl());
  }

  /** Follows a link to the card of the function at a path. */
  open(path: string, link: HTMLAnchorElement): void {
    this.push(path, link);
    this.onArrive();
  }

  /** Follows a link from a card to the table. */
  leaveCard(link: HTMLAnchorElement): void {
    this.push('', link);
  }

  private push(path: string, link: HTMLAnchorElement): void {
    if (path === this.address.function) return;
    this.linksByEntry.set(history.state as string, link);
    this.address = { ...this.address, function: path };
    history.pushState(createEntryId(), '', this.formatUrl());
  }

  private formatUrl(): string {
    return location.href.split('#')[0] + formatAddress(this.address).replace(/^#$/, '');
  }
}

function createEntryId(): string {
  return String(Math.random());
}
