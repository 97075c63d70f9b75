import { defineMigration } from 'polysite';

export default defineMigration({
  up: (m) => m.addIndex('Order', ['status']),
});
