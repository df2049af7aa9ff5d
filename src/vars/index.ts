// `expvar-monitor/vars`: lets a Node service publish what this agent scrapes.
export { expvarHandler, varsHandler } from './handler.ts';
export { Registry } from './registry.ts';
export { serveVars } from './server.ts';
export { FloatVar, FuncVar, IntVar, MapVar, StringVar, type Var } from './variables.ts';
