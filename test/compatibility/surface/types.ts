import { dirname } from 'node:path';
import ts from 'typescript';

const printer = ts.createPrinter({ removeComments: true });

const isPrivate = (member) =>
  (member.name && ts.isPrivateIdentifier(member.name)) ||
  ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Private;

/** A private constructor stays, since it says that the class cannot be made. */
function withoutPrivateMembers(node) {
  if (!ts.isClassDeclaration(node)) return node;
  const members = node.members.filter((member) => ts.isConstructorDeclaration(member) || !isPrivate(member));
  const { modifiers, name, typeParameters, heritageClauses } = node;
  return ts.factory.updateClassDeclaration(node, modifiers, name, typeParameters, heritageClauses, members);
}

/** With no path, so that moving a declaration to another file changes nothing. */
function textOf(node, file) {
  return printer
    .printNode(ts.EmitHint.Unspecified, node, file)
    .replace(/^(export )?(default )?(declare )?/, '')
    .replace(/import\(["']\.[^)]*\)\./g, '');
}

/**
 * What the entries' declaration files export, and all of the package's declarations that those lead to. The build has
 * left out what is marked internal. `faults` has each `any`, and each name that leads nowhere and so stands for one.
 */
export function publicTypes(entries) {
  const program = ts.createProgram(
    entries.map(({ types }) => types),
    { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2023, strict: true, types: ['node'] },
  );
  const checker = program.getTypeChecker();
  const [found, faults] = [new Map(), []];
  const isOwn = (file) => entries.some(({ types }) => file.fileName.startsWith(`${dirname(types)}/`));
  const resolved = (symbol) => (symbol?.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);

  function follow(symbol) {
    for (const declaration of symbol?.declarations ?? []) {
      if (isOwn(declaration.getSourceFile()) && !ts.isSourceFile(declaration))
        add(ts.findAncestor(declaration, ({ parent }) => ts.isSourceFile(parent)));
    }
  }

  function add(statement) {
    if (found.has(statement)) return;
    const [shown, file] = [withoutPrivateMembers(statement), statement.getSourceFile()];
    const name = (statement.name ?? statement.declarationList?.declarations[0].name)?.text ?? '';
    found.set(statement, { name, text: textOf(shown, file) });
    const visit = (node) => {
      const isUntyped =
        (ts.isParameter(node) || ts.isPropertySignature(node) || ts.isPropertyDeclaration(node)) &&
        !node.type &&
        !node.initializer;
      if (node.kind === ts.SyntaxKind.AnyKeyword || isUntyped) faults.push(`${name} has an any`);
      if (ts.isIdentifier(node)) follow(resolved(checker.getSymbolAtLocation(node)));
      if (ts.isTypeReferenceNode(node) && !resolved(checker.getSymbolAtLocation(node.typeName))?.declarations?.length)
        faults.push(`${name} refers to ${node.typeName.getText()}, which is not declared`);
      ts.forEachChild(node, visit);
    };
    visit(shown);
  }

  const lists = entries.map(({ name, types }) => {
    const file = program.getSourceFile(types);
    for (const statement of file.statements) if (statement.flags & ts.NodeFlags.GlobalAugmentation) add(statement);
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(file)).map((symbol) => {
      const target = resolved(symbol);
      follow(target);
      if (!target.declarations?.length) faults.push(`${name} exports ${symbol.name}, which is not declared`);
      const isValue = target.flags & ts.SymbolFlags.Value && !symbol.declarations.some(ts.isTypeOnlyExportDeclaration);
      return `  ${isValue ? 'value' : 'type'} ${symbol.name}${target.name === symbol.name ? '' : ` = ${target.name}`}`;
    });
    return [`exports of ${name}`, ...exported.sort()].join('\n');
  });
  const declarations = [...found.values()].map(({ name, text }) => `${name}\0${text}`).sort();
  return { text: [...lists, ...declarations.map((each) => each.split('\0')[1])].join('\n\n'), faults };
}
