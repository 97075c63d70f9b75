import { defineMigration, integer, text, uuid } from 'polysite';

export default defineMigration({
  up(m) {
    m.createTable({
      name: 'Entry',
      properties: { id: uuid(), owner: text(), marks: text(), version: integer({ default: 1 }) },
      key: ['id'],
    });
    for (const name of ['Receipt', 'Firing'])
      m.createTable({ name, properties: { id: uuid(), marks: text() }, key: ['id'] });
  },
});
