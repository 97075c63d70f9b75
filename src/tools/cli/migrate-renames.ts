import { createInterface } from 'node:readline/promises';
import { failedPrecondition, invalidArgument } from '../../core/errors.js';
import { type Gap, type Rename, renameGap } from '../../tenancy/migrate/gaps.js';

/** What has become of the entities and properties that are gone. Each is named as `Order` or `Order.remark`. */
export interface Answers {
  /** Each is an old name, an equals sign, and the new name. */
  readonly rename?: readonly string[];
  readonly drop?: readonly string[];
  readonly keep?: readonly string[];
}

/** Gives one of the choices. */
export type Ask = (question: string, choices: readonly string[]) => Promise<string>;

export async function askOnTerminal(question: string, choices: readonly string[]): Promise<string> {
  const lines = createInterface({ input: process.stdin, output: process.stderr });
  try {
    const list = choices.map((choice, index) => `  ${index + 1}. ${choice}\n`).join('');
    for (;;) {
      const choice = choices[Number(await lines.question(`${question}\n${list}Enter a number: `)) - 1];
      if (choice) return choice;
    }
  } finally {
    lines.close();
  }
}

const [DROP, KEEP] = ['drop it, with its data', 'keep it in the database'];

/** A rename looks like a drop and an addition. Taking it for those would lose the data, so it is never guessed. */
export async function settleRenames(
  findGaps: (renames: readonly Rename[]) => readonly Gap[],
  answers: Answers,
  ask: Ask | undefined,
): Promise<Gap[]> {
  const given = new Map([
    ...(answers.rename ?? []).map(
      (each) => [each.replace(/=.*/, ''), `rename it to ${each.replace(/^.*[=.]/, '')}`] as const,
    ),
    ...(answers.drop ?? []).map((name) => [name, DROP] as const),
    ...(answers.keep ?? []).map((name) => [name, KEEP] as const),
  ]);
  if (given.size < [answers.rename, answers.drop, answers.keep].flatMap((list) => list ?? []).length)
    throw invalidArgument('BAD_RENAME', 'Give each name to only one --rename, --drop or --keep.');
  const renames: Rename[] = [];
  const settled = new Map<string | undefined, string>();
  for (;;) {
    const gaps = findGaps(renames);
    const drop = gaps.find(({ verb, subject }) => verb === 'drops' && !settled.has(subject));
    const { subject: gone, successors = [], isInUse } = drop ?? {};
    if (gone === undefined) {
      const unused = [...given.keys()].find((name) => !settled.has(name));
      if (unused !== undefined)
        throw invalidArgument('BAD_RENAME', `${unused} is not an entity or a property that the site has lost.`);
      return [
        ...renames.map(renameGap),
        ...gaps.filter(({ verb, subject }) => verb !== 'drops' || settled.get(subject) === DROP),
      ];
    }
    const [entity, property] = gone.split('.') as [string, string?];
    const missing = gaps.flatMap(({ verb, subject }) => {
      const [owner, name] = verb === 'creates' && subject ? subject.split('.') : [];
      return (property === undefined ? !name && owner : owner === entity && name) || [];
    });
    const names = [...new Set([...missing, ...successors])];
    const choices = [...names.map((name) => `rename it to ${name}`), DROP, KEEP];
    const answer =
      given.get(gone) ??
      (names.length === 0 && !isInUse ? DROP : await ask?.(`${gone} is gone. What should the migration do?`, choices));
    if (answer === undefined && names.length === 0) {
      throw failedPrecondition(
        'RENAME_UNCLEAR',
        `${gone} is gone, but the site still uses its ${property === undefined ? 'table' : 'column'}. Add --drop ${gone} or --keep ${gone}.`,
      );
    }
    if (answer === undefined) {
      const flags = `--rename ${gone}=${names[0]}, --drop ${gone} or --keep ${gone}`;
      throw failedPrecondition(
        'RENAME_UNCLEAR',
        `${gone} is gone, and may have become ${names.join(' or ')}. Add ${flags}.`,
      );
    }
    if (!choices.includes(answer))
      throw invalidArgument(
        'BAD_RENAME',
        `${gone} can only be renamed to something new: ${names.join(', ') || 'there is none'}.`,
      );
    settled.set(gone, answer);
    const to = names[choices.indexOf(answer)];
    if (to) renames.push({ entity, property, to });
  }
}
