import { formatAddress } from './address';
import { element, renderPath } from './dom';

/** The hues of the first functions. They are far apart, and unlike the colour of errors. */
const HUES = [255, 60, 175, 315, 105, 215, 355, 285];
/** The step between the hues of further functions, in degrees. The golden angle keeps neighbours far apart. */
const GOLDEN_ANGLE = 137.5;

/** Gives each function one colour for the whole page, and a link to its card. */
export class FunctionColours {
  private readonly indexByPath: ReadonlyMap<string, number>;

  /** @param pathsWithCard in the order of the cards */
  constructor(
    private readonly pathsWithCard: readonly string[],
    pathsWithoutCard: readonly string[],
  ) {
    this.indexByPath = new Map([...pathsWithCard, ...pathsWithoutCard].map((path, index) => [path, index]));
  }

  /** The element id of the heading of a function's card. It changes from one synth to the next, so no link uses it. */
  headingIdOf(path: string): string {
    return `heading-${this.indexOf(path)}`;
  }

  /** The inline style that gives an element of the class `tint` the function's colour. */
  styleOf(path: string): string {
    const index = this.indexOf(path);
    return `--hue:${HUES[index] ?? (index * GOLDEN_ANGLE) % 360}`;
  }

  /** A small square in the function's colour. */
  renderSwatch(path: string): HTMLElement {
    return element('span', { class: 'key tint', style: this.styleOf(path) });
  }

  /** The function's swatch and name. The name links to the function's card, if there is one. */
  renderName(path: string, text = path): HTMLElement {
    const label = text.includes(' ') ? text : renderPath(text);
    const name = this.hasCard(path) ? element('a', { href: formatAddress({ function: path }) }, label) : label;
    return element('span', { class: 'function-name' }, this.renderSwatch(path), name);
  }

  hasCard(path: string): boolean {
    return this.indexOf(path) < this.pathsWithCard.length;
  }

  private indexOf(path: string): number {
    return this.indexByPath.get(path) ?? this.indexByPath.size;
  }
}
