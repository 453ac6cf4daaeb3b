/** Markup that is safe by construction: whatever goes into an `html` template is text, unless it is Html. */

export class Html {
  constructor(readonly markup: string) {}
}

/** `false` and `undefined` leave nothing, so that `&&` can make a part optional. */
export type Content = Html | string | number | false | undefined | readonly Content[];

/** Attribute values must be in double quotes. */
export function html(parts: TemplateStringsArray, ...contents: readonly Content[]): Html {
  // The templates' own indentation would be most of a long table.
  return new Html(parts.map((part, at) => part.replace(/\n\s*/g, '\n') + markupOf(contents[at])).join(''));
}

function markupOf(content: Content): string {
  if (content === false || content === undefined) return '';
  if (content instanceof Html) return content.markup;
  if (typeof content === 'object') return content.map(markupOf).join('');
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
