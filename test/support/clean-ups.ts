const cleanUps = [];

export function afterFile(cleanUp) {
  cleanUps.push(cleanUp);
}

/** Last first. All of them run, since the next file may share this process. */
export async function cleanUp() {
  const failures = [];
  for (const each of cleanUps.splice(0).reverse()) await (async () => each())().catch((error) => failures.push(error));
  if (failures.length > 0) throw failures[0];
}
