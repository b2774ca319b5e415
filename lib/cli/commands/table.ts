export interface Column<Row> {
  readonly title: string;
  readonly isNumeric?: boolean;
  cell(row: Row): string;
}

/** The lines of a table: the titles, and then a line for each row. Numbers are aligned to the right. */
export function formatTable<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): string[] {
  const cells = [columns.map(({ title }) => title), ...rows.map((row) => columns.map((column) => column.cell(row)))];
  const widths = columns.map((_, i) => cells.reduce((widest, line) => Math.max(widest, line[i].length), 0));
  return cells.map((line) =>
    line
      .map((cell, i) => (columns[i].isNumeric ? cell.padStart(widths[i]) : cell.padEnd(widths[i])))
      .join('  ')
      .trimEnd(),
  );
}
