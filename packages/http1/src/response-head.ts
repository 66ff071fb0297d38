import { STATUS_CODES } from 'node:http';
import { isNamed, tokensOf, type Clock, type Fields } from '@axon/core';
import { isFieldText, isSendable, parseLength } from '@axon/listener';

/** Every response starts so, whatever its status. */
export const VERSION = 'HTTP/1.1 ';

export function statusLine(status: number, reason?: string): string {
  const text = reason !== undefined && isFieldText(reason) ? reason : STATUS_CODES[status];
  return `${VERSION}${status} ${text ?? ''}\r\n`;
}

let dateSecond = NaN;
let dateText = '';

export function dateLine(clock: Clock): string {
  const second = Math.floor(clock.wallTime() / 1000);
  if (second !== dateSecond) {
    dateSecond = second;
    dateText = `Date: ${new Date(second * 1000).toUTCString()}\r\n`;
  }
  return dateText;
}

/** Fields as text, with those that concern framing and the connection set aside. */
export class FieldLines {
  text = '';
  length: number | undefined;
  lengthLine = '';
  trailerLines = '';
  hasDate = false;
  asksToClose = false;

  constructor(fields: Fields) {
    for (let index = 0; index < fields.length; index += 2) {
      const name = fields[index] ?? '';
      const value = fields[index + 1] ?? '';
      if (isSendable(name, value)) this.add(name, value);
    }
  }

  private add(name: string, value: string): void {
    const line = `${name}: ${value}\r\n`;
    if (isNamed(name, 'content-length')) {
      this.length = parseLength(value.trim());
      this.lengthLine = this.length === undefined ? '' : line;
    } else if (isNamed(name, 'connection')) {
      this.asksToClose ||= tokensOf(value).includes('close');
    } else if (isNamed(name, 'trailer')) {
      this.trailerLines += line;
    } else if (!isNamed(name, 'transfer-encoding')) {
      this.hasDate ||= isNamed(name, 'date');
      this.text += line;
    }
  }
}
