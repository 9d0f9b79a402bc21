/** Three significant digits. */
const figure = (number) => Number(number.toPrecision(3)).toLocaleString('en', { maximumFractionDigits: 6 });

/** Prints a Markdown table. */
export function printTable(title, header, rows) {
  const line = (cells) =>
    `| ${cells.map((cell) => (typeof cell === 'number' ? figure(cell) : cell)).join(' | ')} |`;
  console.log([`\n${title}\n`, line(header), line(header.map(() => '---')), ...rows.map(line)].join('\n'));
}
