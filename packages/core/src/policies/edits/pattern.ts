/** Also takes what files of the Rust Axon hold: leading flags such as `(?i)`, and `(?P<name>`. */
export function conditionPattern(source: string): RegExp {
  const [prefix = '', flags] = /^\(\?([ims]+)\)/.exec(source) ?? [];
  const rest = source.slice(prefix.length);
  return new RegExp(
    rest.replace(/\\.|\(\?P</gs, (found) => (found === '(?P<' ? '(?<' : found)),
    flags,
  );
}
