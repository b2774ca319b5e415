// The report's page works offline, so it carries each rule's section of the manual.

import { readFileSync } from 'node:fs';
import { Marked } from 'marked';

const markdown = new Marked({
  renderer: {
    // The manual's other pages are not beside the report, so a link to one becomes its name.
    link({ href, tokens }) {
      if (href.startsWith('https:')) return false;
      const page = /^[\w-]+\.md/.exec(href)?.[0];
      return this.parser.parseInline(tokens) + (page ? ` (docs/${page})` : '');
    },
    html: () => '',
  },
});

/** By rule id, the HTML of what stands under the rule's heading in docs/rules.md. */
export function readRuleExplanations(): Record<string, string> {
  const tokens = markdown.lexer(readFileSync('docs/rules.md', 'utf8'));
  const sections = tokens.flatMap((heading, i) => {
    const ruleId = heading.type === 'heading' && /^`?([a-z-]+)`?$/.exec(heading.text as string)?.[1];
    if (!ruleId) return [];
    const end = tokens.findIndex((next, j) => j > i && next.type === 'heading' && next.depth <= heading.depth);
    return [[ruleId, markdown.parser(tokens.slice(i + 1, end < 0 ? undefined : end))] as const];
  });
  return Object.fromEntries(sections);
}
