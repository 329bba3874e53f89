import type * as Syntax from "acorn";

/** What a list of statements declares in its own scope. */
export interface Declarations {
  readonly names: readonly string[];
  readonly functions: readonly Syntax.FunctionDeclaration[];
}

type Statements = readonly Syntax.Statement[];

const lexicalCache = new WeakMap<Statements, Declarations>();
const varCache = new WeakMap<Statements, string[]>();

export function lexicalDeclarations(statements: Statements): Declarations {
  let declarations = lexicalCache.get(statements);
  if (!declarations) {
    const functions = statements.filter((statement) => statement.type === "FunctionDeclaration");
    declarations = { names: statements.flatMap(lexicalNames), functions };
    lexicalCache.set(statements, declarations);
  }
  return declarations;
}

/** The names declared by `var` anywhere in a function's body. */
export function varNames(body: Statements): readonly string[] {
  let names = varCache.get(body);
  if (!names) {
    names = body.flatMap(varNamesIn);
    varCache.set(body, names);
  }
  return names;
}

export function lexicalNames(node: Syntax.AnyNode): string[] {
  if (node.type === "ClassDeclaration") return node.id ? [node.id.name] : [];
  return node.type === "VariableDeclaration" && node.kind !== "var" ? declaredNames(node) : [];
}

const declaredNames = (node: Syntax.VariableDeclaration): string[] =>
  node.declarations.flatMap(({ id }) => boundNames(id));

function boundNames(pattern: Syntax.Pattern | Syntax.AssignmentProperty | null): string[] {
  switch (pattern?.type) {
    case "Identifier":
      return [pattern.name];
    case "ArrayPattern":
      return pattern.elements.flatMap(boundNames);
    case "ObjectPattern":
      return pattern.properties.flatMap(boundNames);
    case "Property":
      return boundNames(pattern.value);
    case "AssignmentPattern":
      return boundNames(pattern.left);
    case "RestElement":
      return boundNames(pattern.argument);
    default:
      return [];
  }
}

function varNamesIn(node: Syntax.AnyNode | null | undefined): string[] {
  switch (node?.type) {
    case "VariableDeclaration":
      return node.kind === "var" ? declaredNames(node) : [];
    case "BlockStatement":
      return node.body.flatMap(varNamesIn);
    case "IfStatement":
      return [node.consequent, node.alternate].flatMap(varNamesIn);
    case "ForStatement":
      return [node.init, node.body].flatMap(varNamesIn);
    case "ForInStatement":
    case "ForOfStatement":
      return [node.left, node.body].flatMap(varNamesIn);
    case "WhileStatement":
    case "DoWhileStatement":
    case "LabeledStatement":
      return varNamesIn(node.body);
    case "SwitchStatement":
      return node.cases.flatMap(({ consequent }) => consequent.flatMap(varNamesIn));
    case "TryStatement":
      return [node.block, node.handler?.body, node.finalizer].flatMap(varNamesIn);
    default:
      return [];
  }
}
