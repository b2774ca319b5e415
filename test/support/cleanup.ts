const cleanups: (() => unknown)[] = [];

afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

/** Runs `cleanup` when the current test has ended, whether or not it passed. */
export function afterTest(cleanup: () => unknown) {
  cleanups.push(cleanup);
}

/** Sets an environment variable, or removes it, until the current test has ended. */
export function setVariable(name: string, value: string | undefined) {
  const set = (to?: string) => (to === undefined ? delete process.env[name] : (process.env[name] = to));
  const before = process.env[name];
  afterTest(() => set(before));
  set(value);
}
