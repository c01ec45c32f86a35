// The least that any design could take: an empty route, plus `trips` bare round trips, plus one bare hash.
import wasm from '@phi-ag/argon2/argon2.wasm';
import { argon2Hash, startArgon2 } from '../../src/platform/crypto/argon2.ts';

const argon2 = startArgon2(wasm);
const body = JSON.stringify({ requests: [{ type: 'execute', stmt: { sql: 'select 1' } }, { type: 'close' }] });

export default {
  async fetch(request: Request, env: { DATABASE_URL: string }): Promise<Response> {
    const query = new URL(request.url).searchParams;
    for (let trip = 0; trip < Number(query.get('trips')); trip++) {
      await (await fetch(`${env.DATABASE_URL}/v2/pipeline`, { method: 'POST', body })).json();
    }
    if (query.has('hash')) argon2Hash(argon2, 'a password');
    return Response.json({ estado: 'exito' });
  },
};
