import { decimal, defineMigration, text } from 'polysite';

export default defineMigration({
  up(m) {
    const properties = { id: text({ length: 36 }), amount: decimal({ precision: 18, scale: 4 }) };
    m.createTable({ name: 'Order', table: 'orders', properties, key: ['id'] });
  },
});
