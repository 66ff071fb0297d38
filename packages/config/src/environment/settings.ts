import type { Draft } from '../dialects/draft.js';
import type { Environment } from '../schema/environment.js';
import { variable, type SettingName } from './variables.js';

const SWITCHES = new Map([
  ...['true', '1', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', '0', 'no', 'off'].map((word) => [word, false] as const),
]);

/** Keeps the validator from expanding a `${NAME}` that is part of a value. */
export const literal = (text: string) => text.replaceAll('${', () => '$${');

/** Copies variables into a draft, so that the validator's complaints name the variable. */
export class Settings {
  constructor(
    private readonly env: Environment,
    readonly draft: Draft,
  ) {}

  /** As the user wrote it, or would. */
  nameOf(setting: SettingName): string {
    return variable(this.env, setting)?.name ?? `AXON_${setting}`;
  }

  text(setting: SettingName): string | undefined {
    const value = variable(this.env, setting)?.value;
    return value && literal(value);
  }

  list(setting: SettingName): string[] | undefined {
    return this.text(setting)
      ?.split(',')
      .map((item) => item.trim())
      .filter(Boolean);
  }

  flag(setting: SettingName): boolean | undefined {
    const text = this.text(setting);
    const value = SWITCHES.get(text?.toLowerCase() ?? '');
    if (text !== undefined && value === undefined) {
      this.refuse(setting, `expected true or false, found ${JSON.stringify(text)}`);
    }
    return value;
  }

  port(setting: SettingName, fallback: number): number {
    const text = this.text(setting);
    if (text === undefined) return fallback;
    if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
    this.refuse(setting, `expected a port from 0 to 65535, found ${JSON.stringify(text)}`);
    return fallback;
  }

  refuse(setting: SettingName, message: string): void {
    this.draft.refuse(this.nameOf(setting), message);
  }

  put(path: readonly string[], setting: SettingName, value: unknown): void {
    this.draft.set(path, value, this.nameOf(setting));
  }

  copy(path: readonly string[], setting: SettingName, fallback?: string | number): void {
    this.put(path, setting, this.text(setting) ?? fallback);
  }

  /** By reference, so that neither an error nor `axon import` prints the value. */
  copySecret(path: readonly string[], setting: SettingName): void {
    if (this.text(setting)) this.put(path, setting, `\${${this.nameOf(setting)}}`);
  }

  /** Tells of each of these that is set in vain. */
  unused(settings: readonly SettingName[], reason: string): void {
    for (const setting of settings) {
      if (this.text(setting)) this.draft.note(this.nameOf(setting), `has no effect ${reason}`);
    }
  }
}
