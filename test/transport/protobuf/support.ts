import { loadRpc } from '../../../src/index.js';
import { packFiles } from '../../../src/tools/generate/type-files.js';
import { getRegistry } from '../../../src/transport/grpc/descriptors.js';

export const ROOT = new URL('./proto/', import.meta.url);

/** The method of a service as the host holds it. */
export function getMethod(rpc, name = 'echo') {
  const [registration] = rpc.provide({ handlers: { [name]: (request) => request } }).registrations;
  return registration.create(undefined, {}, '').method;
}

/** With `plain`, it is loaded as the code of `polysite generate` loads it. */
export function loadMirror(file, { plain = false } = {}) {
  const service = { every: 'every.v1.Mirror', second: 'Mirror', edition: 'edition.v1.Mirror' }[file];
  const read = getMethod(loadRpc(service, { file: `${file}.proto`, roots: [ROOT] }));
  const method = plain ? getMethod(loadRpc(service, { compiled: packFiles(read.descriptors.files) })) : read;
  const registry = getRegistry(method.descriptors);
  return { method, registry, service, type: registry.getService(service).methods[0].input };
}
