type Target = { readonly least: number } | { readonly most: number };

const TARGETS: Readonly<Record<string, Target>> = {
  dispatch_vs_grpcjs: { least: 0.85 },
  read_vs_knex: { least: 1.2 },
  read_vs_knex_rls: { least: 4 },
  read_vs_nest: { least: 1.5 },
  joined_vs_pg: { least: 0.9 },
  write_vs_knex_rls: { least: 1.3 },
  tenants_1000_vs_10: { least: 0.8 },
  p99_beside_flood: { most: 2 },
  p99_beside_slow: { most: 2 },
  migrate_apply_vs_knex: { least: 2 },
  migrate_noop_vs_knex: { least: 20 },
  outbox_vs_graphile: { least: 1 },
  write_with_event_vs_write: { least: 0.87 },
  feel_vs_zen: { least: 20 },
  money_vs_zen: { least: 3 },
  table_vs_zen: { least: 100 },
};

/** What the project aims at for a ratio, and whether the figure gets there. Both are empty where it has no aim. */
export function verdictOn(name: string, ratio: number): [target: string, verdict: string] {
  const target = TARGETS[name];
  if (!target) return ['', ''];
  if ('least' in target) return [`at least ${target.least}`, ratio >= target.least ? 'met' : 'missed'];
  return [`at most ${target.most}`, ratio <= target.most ? 'met' : 'missed'];
}
