// What to inject for a part that has no class. A part that has one is injected by it.
export const ADDRESSES = Symbol('Addresses');
export const ADMIN_TOKEN = Symbol('the admin token');
export const ARRAY = Symbol('the array behind the store');
export const BUS = Symbol('EventBus');
export const CLOCK = Symbol('Clock');
export const EDGES = Symbol('Edges');
export const JOB_QUEUE = Symbol('JobQueue');
export const SITE_NAME = Symbol("the site's name");
export const STORE = Symbol('ObjectStore');
