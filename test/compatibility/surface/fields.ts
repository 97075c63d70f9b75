/**
 * A line for each value that a zod schema takes: its path, its type, and its default or that it is required. A schema
 * that `nameOf` names is not entered.
 */
export function fieldsOf(schema, path = '', nameOf = () => undefined) {
  function visit(each, at, terms, above) {
    const { def } = each._zod;
    const line = (type) => (at ? [`  ${at}: ${type}${terms}`] : []);
    const inner = (next, nextAt = at, nextTerms = terms) => visit(next, nextAt, nextTerms, [...above, each]);
    const child = (key) => (at ? `${at}.${key}` : key);
    const name = above.includes(each) ? 'as above' : nameOf(each);
    if (name) return line(name);
    switch (def.type) {
      case 'default':
        return inner(def.innerType, at, `, default ${JSON.stringify(def.defaultValue)}`);
      case 'optional':
      case 'prefault':
      case 'readonly':
      case 'catch':
        return inner(def.innerType);
      case 'nullable':
        return [...inner(def.innerType), ...line('null')];
      case 'lazy':
        return inner(def.getter());
      case 'pipe':
        return inner(def.out._zod.def.type === 'transform' ? def.in : def.out);
      case 'union':
        return def.options.flatMap((option) => inner(option));
      case 'intersection':
        return [...inner(def.left), ...inner(def.right)];
      case 'array':
        return [...line('list'), ...inner(def.element, `${at}[]`, '')];
      case 'record':
        return [...line('map'), ...inner(def.valueType, child('*'), '')];
      case 'object':
        return [
          ...line('object'),
          ...Object.entries(def.shape).flatMap(([key, field]) =>
            inner(field, child(key), field.safeParse(undefined).success ? '' : ', required'),
          ),
        ];
      case 'enum':
      case 'literal':
        return (def.values ?? Object.values(def.entries)).flatMap((value) => line(JSON.stringify(value)));
      default:
        return line(def.type);
    }
  }
  return [...new Set(visit(schema, path, '', []))].sort();
}
