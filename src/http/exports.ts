export type { ControlDatabase } from '../control/module-database.js';
export { defineModule, type Module, type ModuleCommand, type ModuleContext, type ModuleParts } from '../host/module.js';
export { defineHostRoute, defineRoute, type HttpRequest, type HttpRoute } from './route.js';
