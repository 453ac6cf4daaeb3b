/** The frame of every report, and the pieces that they share. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { packagePath } from '../../support/paths.js';
import { html, Html, type Content } from './html.js';

/** Sorts a table by the clicked column. Cells without a value go last either way. */
const SORTING = `
for (const button of document.querySelectorAll('th button')) {
  button.addEventListener('click', () => {
    const head = button.parentElement;
    const sign = head.getAttribute('aria-sort') === 'ascending' ? -1 : 1;
    for (const other of head.parentElement.children) other.removeAttribute('aria-sort');
    head.setAttribute('aria-sort', sign > 0 ? 'ascending' : 'descending');
    const body = head.closest('table').tBodies[0];
    const rows = [...body.rows].map((row) => {
      const cell = row.cells[head.cellIndex];
      return { row, number: Number(cell.dataset.value), text: cell.textContent.trim() };
    });
    rows.sort((a, b) => !a.text - !b.text || sign * (a.number - b.number || a.text.localeCompare(b.text)));
    for (const { row } of rows) body.append(row);
  });
}`;

const MOST_WARNINGS = 50;

export interface Column<Row> {
  readonly name: string;
  /** What the column is sorted by. */
  value(row: Row): unknown;
  format?(value: never): string;
  /** Aligned left. */
  readonly isText?: boolean;
}

/** A whole page. Its policy lets it load nothing, and run no script but its own. */
export function page(title: string, summary: string, body: Content): string {
  const style = readFileSync(packagePath('studies', 'report', 'page.css'), 'utf8');
  const scriptHash = createHash('sha256').update(SORTING).digest('base64');
  const policy = `default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-${scriptHash}'`;
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta http-equiv="Content-Security-Policy" content="${policy}" />
        <link rel="icon" href="data:," />
        <title>${title} &middot; Reprise</title>
        ${new Html(`<style>${style}</style>`)}
      </head>
      <body>
        <h1>${title}</h1>
        <p>${summary}</p>
        ${body} ${new Html(`<script>${SORTING}</script>`)}
      </body>
    </html>`.markup;
}

export function section(heading: string, explanation: string, ...body: Content[]): Html {
  return html`<section>
    <h2>${heading}</h2>
    ${explanation && html`<p>${explanation}</p>`} ${body}
  </section>`;
}

export function sideBySide(...figures: Content[]): Html {
  return html`<div class="row">${figures}</div>`;
}

/** `facts` are headline figures in tiles, and `settings` a dense list. */
export function pairs(look: 'facts' | 'settings', entries: readonly (readonly [string, string])[]): Html {
  const items = entries.map(
    ([name, value]) =>
      html`<div>
        <dt>${name}</dt>
        <dd>${value}</dd>
      </div>`,
  );
  return html`<dl class="${look}">${items}</dl>`;
}

export function warningsSection(warnings: readonly string[]): Content {
  const more = warnings.length - MOST_WARNINGS;
  const items = [...warnings.slice(0, MOST_WARNINGS), ...(more > 0 ? [`and ${more} more`] : [])];
  return (
    items.length > 0 &&
    section(
      'Warnings',
      '',
      html`<ul>
        ${items.map((item) => html`<li>${item}</li>`)}
      </ul>`,
    )
  );
}

export function sortableTable<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): Html {
  const classOf = ({ isText }: Column<Row>): Content => isText && html` class="text"`;
  const cell = (column: Column<Row>, row: Row): Html => {
    const value = column.value(row);
    const text = value === undefined ? '' : (column.format ?? String)(value as never);
    const order = typeof value === 'number' && html` data-value="${value}"`;
    return html`<td${[classOf(column), order]}>${text}</td>`;
  };
  const heads = columns.map((column) => html`<th${classOf(column)}><button>${column.name}</button></th>`);
  const body = rows.map(
    (row) =>
      html`<tr>
        ${columns.map((column) => cell(column, row))}
      </tr>`,
  );
  return html`<div class="scroll">
    <table>
      <thead>
        <tr>
          ${heads}
        </tr>
      </thead>
      <tbody>
        ${body}
      </tbody>
    </table>
  </div>`;
}
