export type Environment = Readonly<Record<string, string | undefined>>;

const REFERENCE = /\$\$\{|\$\{([A-Za-z_]\w*)(?::-([^{}]*(?:\{\w*\}[^{}]*)*))?\}/g;

/** Fills in `${NAME}` and `${NAME:-default}`. `$${` stands for a plain `${`. */
export function expand(text: string, env: Environment): { text: string; unset: string[] } {
  const unset: string[] = [];
  const expanded = text.replace(REFERENCE, (_, name?: string, fallback?: string) => {
    if (name === undefined) return '${';
    const value = Object.hasOwn(env, name) ? env[name] : undefined;
    if (fallback !== undefined && !value) return fallback;
    if (value === undefined) unset.push(name);
    return value ?? '';
  });
  return { text: expanded, unset };
}
