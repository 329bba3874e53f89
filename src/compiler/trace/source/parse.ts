/*! Includes Acorn, Copyright (C) 2012-2022 by its contributors, under the MIT License: https://github.com/acornjs/acorn */
import type * as Syntax from "acorn";
import { parseExpressionAt } from "acorn";
import { Refusal } from "../error.ts";

export type Definition = Syntax.Function | Syntax.Class;

/** The parsed text of one of the user's functions or classes. */
export interface Source {
  /** What the positions in `definition` refer to. */
  readonly text: string;
  readonly definition: Definition;
  /** Whether any function in it may need `arguments`, `super` or `new.target`. */
  readonly usesCallDetails: boolean;
}

/** The text is cut out of its module and its class, so what needs either must be allowed anywhere. */
const OPTIONS: Syntax.Options = {
  ecmaVersion: "latest",
  allowSuperOutsideMethod: true,
  allowImportExportEverywhere: true,
  checkPrivateFields: false,
};

export const isNativeText = (text: string): boolean => /\{\s*\[native code\]\s*\}$/.test(text.slice(-40));

export const isClass = (definition: Definition): definition is Syntax.Class => definition.type.startsWith("Class");

export function parseFunction(code: string): Source {
  // A method is an expression only inside an object, and a private method only inside a class.
  const wrappings = code.startsWith("#") ? [`(class{${code}})`] : [`(${code})`, `({${code}})`];
  if (/^(?!function\b|async\b)[\w$]+\s*\(/.test(code)) wrappings.reverse();

  let problem = "";
  for (const text of wrappings) {
    try {
      const definition = unwrap(parseExpressionAt(text, 0, OPTIONS), code);
      return { text, definition, usesCallDetails: /\b(arguments|super|new\s*\.\s*target)\b/.test(code) };
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      problem ||= error.message;
    }
  }
  throw new Refusal(`the function's source cannot be parsed (${problem})`);
}

function unwrap(expression: Syntax.Expression, code: string): Definition {
  if (expression.type === "ObjectExpression") return (expression.properties[0] as Syntax.Property).value as Definition;
  if (code.startsWith("#")) return ((expression as Syntax.Class).body.body[0] as Syntax.MethodDefinition).value;
  return expression as Definition;
}
