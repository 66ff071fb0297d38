import type { Action } from '../lifecycle/stage.js';
import type { RespondConfig } from '../model/index.js';

export function compileRespond({ statusCode, body, contentType }: RespondConfig): Action {
  const content = Buffer.from(body);
  const headers = content.length > 0 ? ['Content-Type', contentType] : [];
  return (call) => call.respond(statusCode, [...headers], content);
}
