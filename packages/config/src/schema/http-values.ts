import { messageOf } from '@axon/core';
import { z } from 'zod';
import { matching, Refusal, scalar } from './values.js';

export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

export const token = matching('a token without spaces or separators', TOKEN);
export const headerName = matching('a header name', TOKEN, (text) => text.toLowerCase());
export const method = matching('a method such as GET', TOKEN, (text) => text.toUpperCase());

export const headerText = scalar(
  'header text without line breaks or control characters',
  (text, written) => {
    if (typeof written === 'number' && !Number.isSafeInteger(written)) {
      return new Refusal('; put it in quotes');
    }
    return /[^\P{Cc}\t]/u.test(text) ? undefined : text;
  },
  z.union([z.string(), z.number(), z.boolean()]),
);

/** For a field that Axon sends as it stands. */
export const asciiHeaderText = matching('header text in printable ASCII', /^[ -~]+$/);

export const probePath = matching('a path that starts with "/", in ASCII', /^\/[!"$-~]*$/);

export const patternFor = (compile: (source: string) => RegExp) =>
  scalar('a regular expression', (_, written) => {
    try {
      compile(String(written));
      return String(written);
    } catch (error) {
      return new Refusal(`: ${messageOf(error).split(': ').pop() ?? ''}`);
    }
  });

export const regularExpression = patternFor(RegExp);
