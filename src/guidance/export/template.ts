/** Fills in the files of `templates/`, which are read only when a guide is exported. */
import { readFileSync } from "node:fs";
import { ownVersion, packageFile } from "../../host/own-package.ts";

/** Every exported file says so in its first line. A later export replaces only such files. */
export const EXPORT_MARK = "Written by apsis export";

export const banner = (): string => `/* ${EXPORT_MARK} ${ownVersion()}. Another export replaces this file. */\n`;

/** A file of `templates/`, or the bundle of `js/standalone.ts`. */
export const readTemplate = (name: string): string => readFileSync(packageFile("dist", "export", name), "utf8");

/** A line that holds only a comment such as `@states` becomes that piece. No piece is searched for further marks. */
export function filled(template: string, pieces: Record<string, string>): string {
  return template.replace(/^ *\/\* @(\w+) \*\/\r?\n/gm, (_, name: string) => (pieces[name] ? `${pieces[name]}\n` : ""));
}

/** A user's text for a comment, in C or JavaScript: printable ASCII that can end no comment and join no lines. */
export const commentText = (text: string): string =>
  text
    .replace(/[^ -~]|[\\?@]/gu, (character) => `<U+${(character.codePointAt(0) as number).toString(16).toUpperCase()}>`)
    .replace(/\*(?=\/)|\/(?=\*)/g, "$& ");
