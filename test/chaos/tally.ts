export class Tally extends Map<string, number> {
  add(name: string): void {
    this.set(name, this.of(name) + 1);
  }

  of(name: string): number {
    return this.get(name) ?? 0;
  }
}

/** With fewer successes than these, a run that finds nothing has shown nothing. */
const AT_LEAST = { create: 150, update: 100, read: 100, list: 40, stream: 25, repeated: 25, undone: 10 };

export function shortfallsOf(tally: Tally): string[] {
  return Object.entries(AT_LEAST)
    .filter(([name, least]) => tally.of(name) < least)
    .map(([name, least]) => `too few: ${name} succeeded ${tally.of(name)} times, and needs ${least}`);
}
