import { encryptionKeys } from '../platform/config.ts';
import { reseal } from '../platform/crypto/sealing.ts';
import type { Statement } from '../platform/db/sql.ts';
import { withDatabase } from './database.ts';
import { CommandError, readEnvironment } from './environment.ts';
import { storedSecrets } from './sealed.ts';

/** Each page commits by itself and each secret opens under one of the two keys, so it can stop at any point. */
export async function rekey(): Promise<void> {
  const keys = encryptionKeys(readEnvironment());
  if (!keys) throw new CommandError('Set ENCRYPTION_KEY to the new key, and ENCRYPTION_KEY_PREVIOUS to the old.');
  const counts = { rewritten: 0, current: 0 };
  const unreadable: string[] = [];
  await withDatabase('write', async (db) => {
    for await (const page of storedSecrets(db)) {
      const updates: Statement[] = [];
      for (const { owner, stored, replace } of page) {
        const resealed = await reseal(keys, owner, stored);
        if (resealed === null) unreadable.push(`${owner.purpose} ${owner.rowId}`);
        else if (resealed === stored) counts.current++;
        else updates.push(db.run(replace(resealed)));
      }
      const [first, ...rest] = updates;
      if (first) await db.batch([first, ...rest]);
      counts.rewritten += updates.length;
    }
  });
  console.log(`Rewrote ${counts.rewritten} secret(s); ${counts.current} already had the new key.`);
  if (unreadable.length > 0)
    throw new CommandError(
      `${unreadable.length} open under neither key, and were left as they are. Check ENCRYPTION_KEY_PREVIOUS. The first: ${unreadable.slice(0, 5).join(', ')}`,
    );
  console.log('ENCRYPTION_KEY_PREVIOUS can be removed.');
}
