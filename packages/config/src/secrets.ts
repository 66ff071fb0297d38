const SECRET_WORDS = 'secret|token|passw|auth|cookie|credential|(?:api|hmac)[_-]?key';
const SECRET_NAME = String.raw`(?:[\w-]{0,40}(?:${SECRET_WORDS})[\w-]{0,40}|keys?|users)`;
const SECRET_KEY = new RegExp(`^${SECRET_NAME}$`, 'i');
const QUOTED = String.raw`"(?:[^"\\]|\\.)*"|'[^']*'`;
const SECRET_ENTRY = new RegExp(
  String.raw`((?:^|[\s{,.?&])(["']?)${SECRET_NAME}\2\s*[=:]\s*)((?!""|'')(?:${QUOTED})|.+)`,
  'gi',
);

export function isSecretKey(key: string): boolean {
  return SECRET_KEY.test(key);
}

const stars = (text: string) => '*'.repeat(text.length);

/** Hides credentials and query values in URLs. The length stays, so columns still hold. */
export function maskUrls(text: string): string {
  return text
    .replace(/(?<=:\/\/)[^\s"']+(?=@)|(?<=["'\s])[\w.-]+:[^\s"'/@]+(?=@)/g, stars)
    .replace(/(?<=\bpassword=)[^\s"&]+/g, stars)
    .replace(/(?<=[?&][\w-]{1,40}=)[^\s"'&{]+/g, stars);
}

/** Hides what a line of a config file gives to keys that are named like secrets. */
export function maskLine(line: string): string {
  return maskUrls(line).replace(SECRET_ENTRY, (_, key: string, _quote, value: string) =>
    /^["']?\$\{\w+\}["']?$/.test(value) ? key + value : key + stars(value),
  );
}
