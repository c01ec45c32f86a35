import { createVerifier } from '../../src/sdk/verify.ts';
import { SECRET } from './world.ts';

/** A verifier bound to the world's Llavero. `upstream` can be replaced, to delay or change its answers. */
export function guardOn(w, options = {}) {
  const refreshes = [];
  const guard = {
    asked: 0,
    waited: 0,
    upstream: w.fetch,
    /** Who the token speaks for, or the status of its refusal. */
    async check(token) {
      const [asked, refreshing] = [guard.asked, refreshes.length];
      const outcome = await verify(`Bearer ${token}`, { waitUntil: (work) => refreshes.push(work) }).catch(
        ({ status }) => status,
      );
      if (guard.asked > asked && refreshes.length === refreshing) guard.waited++;
      return outcome;
    },
    settle: () => Promise.all(refreshes.splice(0)).then(w.settle),
    /** A check, and the work that follows it. */
    click: (token) => guard.check(token).finally(guard.settle),
  };
  const service = {
    fetch(request) {
      guard.asked++;
      return guard.upstream(request);
    },
  };
  const verify = createVerifier({ service, secret: SECRET, apiKeys: true, ...options });
  return guard;
}

/** Makes the guard's next answer be read at once, and arrive only when the returned function is called. */
export function holdNextAnswer(guard) {
  const { upstream } = guard;
  const [read, released] = [Promise.withResolvers(), Promise.withResolvers()];
  guard.upstream = async (request) => {
    guard.upstream = upstream;
    const response = await upstream(request);
    read.resolve();
    await released.promise;
    return response;
  };
  return { read: read.promise, release: released.resolve };
}
