import { Customer } from './entities.js';
import { SalesService } from './sales.gen.js';

const LISTED = ['name', 'city', 'country', 'createdAt'] as const;
const WRITTEN = {
  at: 'customer',
  fields: ['id', 'name', 'street', 'city', 'country'],
  outputOnly: ['createdAt'],
} as const;

export const customerHandlers = SalesService.provide({
  needs: { customers: Customer },
  handlers: {
    createCustomer: ({ customer }, { customers }) => customers.insertFrom(customer, WRITTEN),

    getCustomer: (request, { customers }) => customers.get(customers.parseKey(request)),

    async listCustomers({ filter, orderBy, pageSize, pageToken }, { customers }) {
      const { rows, nextPageToken } = await customers.page({
        where: customers.parseFilter(filter, LISTED),
        orderBy: customers.parseOrderBy(orderBy, LISTED),
        pageSize,
        pageToken,
      });
      return { customers: rows, nextPageToken };
    },

    updateCustomer: ({ customer, updateMask }, { customers }) => customers.updateFrom(customer, updateMask, WRITTEN),

    async deleteCustomer(request, { customers }) {
      await customers.delete(customers.parseKey(request));
      return {};
    },
  },
});
