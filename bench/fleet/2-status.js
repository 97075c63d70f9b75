import { defineMigration, text } from 'polysite';

export default defineMigration({
  up: (m) => m.addColumn('Order', 'status', text({ length: 12, nullable: true })),
});
