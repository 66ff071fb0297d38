const PLACEHOLDER = /\{([A-Za-z_]\w*)\}/;

/** The names in braces. Any other brace is plain text. */
export function templateNames(template: string): string[] {
  return template.split(PLACEHOLDER).filter((_, index) => index % 2 === 1);
}

/** Splits the text once, so that filling it in is only concatenation. */
export function compileTemplate<Input>(
  template: string,
  readerFor: (name: string) => (input: Input) => string,
): (input: Input) => string {
  const parts = template
    .split(PLACEHOLDER)
    .map((part, index) => (index % 2 === 1 ? readerFor(part) : part));
  if (parts.length === 1) return () => template;
  return (input) => {
    let text = '';
    for (const part of parts) text += typeof part === 'string' ? part : part(input);
    return text;
  };
}
