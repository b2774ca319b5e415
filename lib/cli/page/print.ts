/** Paper cannot be unfolded, so what is folded outside the cards opens for printing, and closes again afterwards. */
export function unfoldForPrinting(): void {
  const opened: HTMLDetailsElement[] = [];
  const findFolded = (): HTMLDetailsElement | null =>
    document.querySelector('details:not([open], .explanation, article *)');
  for (let details = findFolded(); details; details = findFolded()) {
    details.open = true;
    // The browser's own event, at which a lazy element renders its content, would come after the printing.
    details.dispatchEvent(new Event('toggle'));
    opened.push(details);
  }
  window.addEventListener('afterprint', () => opened.forEach((details) => (details.open = false)), { once: true });
}
