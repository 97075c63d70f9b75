/**
 * Lists what `start` leads to, each after all that it leads to itself, and `start` last. Whatever is in `seen` is left
 * out. It does not recurse, since a chain of decisions can be longer than the call stack.
 */
export function walk<T>(start: T, listNext: (node: T) => readonly T[], seen: Set<T> = new Set()): T[] {
  const [found, open] = [[] as T[], [] as { node: T; rest: T[] }[]];
  const enter = (node: T): void => {
    if (seen.size < seen.add(node).size) open.push({ node, rest: listNext(node).toReversed() });
  };
  enter(start);
  for (let top = open.at(-1); top; top = open.at(-1)) {
    if (top.rest.length > 0) enter(top.rest.pop() as T);
    else {
      found.push(top.node);
      open.pop();
    }
  }
  return found;
}
