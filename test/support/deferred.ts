export function deferred() {
  let resolve = (_?) => {};
  const promise = new Promise((given) => {
    resolve = given;
  });
  return { promise, resolve };
}
