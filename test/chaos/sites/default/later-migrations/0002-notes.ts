import { defineMigration, sql, text } from 'polysite';

export default defineMigration({
  up(m) {
    m.addColumn('Entry', 'note', text({ nullable: true }));
    m.addIndex('Entry', ['note']);
    // It lifts the policy while it rewrites every tenant's rows, which no call may see.
    m.sql(sql`update [[Entry]] set [[note]] = null`);
  },
});
