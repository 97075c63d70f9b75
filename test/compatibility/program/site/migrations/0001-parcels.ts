import { boolean, date, decimal, defineMigration, text } from 'polysite';

export default defineMigration({
  up(m) {
    m.createTable({
      name: 'Parcel',
      properties: {
        code: text({ length: 20 }),
        weight: decimal({ precision: 18, scale: 4 }),
        due: date(),
        express: boolean(),
        note: text({ nullable: true }),
      },
      key: ['code'],
    });
  },
});
