import { formatProblems, loadConfig } from '@axon/config';
import { checkHttp3 } from '../composition/http3.js';

function count(things: readonly unknown[], noun: string): string {
  return `${things.length} ${noun}${things.length === 1 ? '' : 's'}`;
}

export async function validate(file: string): Promise<number> {
  const result = await loadConfig(file);
  if (!result.ok) {
    console.error(formatProblems(result.problems));
    return 1;
  }
  for (const warning of await checkHttp3(result.config)) console.error(`warning: ${warning}`);
  const { listeners, routes } = result.config;
  console.log(`${file} is valid: ${count(listeners, 'listener')}, ${count(routes, 'route')}`);
  return 0;
}
