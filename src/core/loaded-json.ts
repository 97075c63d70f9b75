/**
 * The Structs and Values that `loadRpc` has decoded as messages. A caller's JSON can have the same members, so only
 * this set tells the two apart.
 */
export const loadedJson: WeakSet<object> = new WeakSet();
