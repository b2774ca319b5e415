/** Overwrites the terminal's current line. Prints nothing if standard error is not a terminal. */
export function showStatusLine(line: string): void {
  const { stderr } = process;
  if (stderr.isTTY) stderr.write(`\r${line.slice(0, (stderr.columns || 80) - 1)}\x1b[K`);
}
