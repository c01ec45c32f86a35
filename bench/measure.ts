import { Agent, type IncomingHttpHeaders, request } from 'node:http';
import { text } from 'node:stream/consumers';

/** One unit of work, which checks its own answers. `turn` counts up, so that it can vary the user. */
export type Work = (turn: number) => Promise<unknown>;

const CONNECTIONS = 32;
const agent = new Agent({ keepAlive: true });

export function call<Body>(
  url: string,
  headers: Record<string, string> = {},
  body?: object,
  status = 200,
): Promise<{ body: Body; headers: IncomingHttpHeaders }> {
  return new Promise((resolve, reject) => {
    const isForm = body instanceof URLSearchParams;
    const options = {
      agent,
      method: body ? 'POST' : 'GET',
      headers: { 'Content-Type': `application/${isForm ? 'x-www-form-urlencoded' : 'json'}`, ...headers },
      timeout: 60_000,
    };
    const outgoing = request(url, options, (response) => {
      text(response)
        .then((answer) => {
          if (response.statusCode !== status) throw new Error(`${url} answered ${response.statusCode}: ${answer}`);
          return { body: answer && JSON.parse(answer), headers: response.headers };
        })
        .then(resolve, reject);
    });
    outgoing
      .on('error', reject)
      .on('timeout', () => outgoing.destroy(new Error(`${url} hung`)))
      .end(isForm ? String(body) : JSON.stringify(body));
  });
}

export function percentile(samples: number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.ceil(share * samples.length) - 1];
}

export const median = (samples: number[]): number => percentile(samples, 0.5);

/** Measures each subject once in every turn, so that drift hits all alike. */
export async function mediansInTurns<T>(
  subjects: T[],
  turns: number,
  measure: (subject: T) => Promise<number>,
): Promise<number[]> {
  const samples: number[][] = subjects.map(() => []);
  for (let turn = 0; turn < turns; turn++)
    for (const [index, subject] of subjects.entries()) samples[index].push(await measure(subject));
  return samples.map(median);
}

let nextTurn = 0;

/** Times the works one request at a time, taking turns and rotating who goes first, so that drift hits all alike. */
export async function takeTurns(works: Work[], rounds: number, warmUp = Math.ceil(rounds / 5)): Promise<number[][]> {
  const samples: number[][] = works.map(() => []);
  for (let round = -warmUp; round < rounds; round++) {
    const turn = nextTurn++;
    for (const offset of works.keys()) {
      const index = (turn + offset) % works.length;
      const started = performance.now();
      await works[index](turn);
      if (round >= 0) samples[index].push(performance.now() - started);
    }
  }
  return samples;
}

/** Keeps the connections busy until the count or the time runs out. Gives works completed per second. */
export async function load(work: Work, { count = 50_000, seconds = 600, connections = CONNECTIONS }): Promise<number> {
  const started = performance.now();
  let done = 0;
  const connection = async (): Promise<void> => {
    while (done < count && performance.now() - started < seconds * 1000) {
      done++;
      await work(nextTurn++);
    }
  };
  await Promise.all(Array.from({ length: connections }, connection));
  return done / ((performance.now() - started) / 1000);
}

export function printTable(title: string, header: string[], rows: (string | number)[][]): void {
  const cell = (value: string | number): string =>
    typeof value === 'number' ? value.toFixed(value < 100 ? 1 : 0) : value;
  const lines = [header, header.map(() => '---'), ...rows].map((row) => `| ${row.map(cell).join(' | ')} |`);
  console.log(`\n### ${title}\n\n${lines.join('\n')}`);
}

export const percentOver = (value: number, base: number): string =>
  `${value >= base ? '+' : ''}${((value / base - 1) * 100).toFixed(1)}%`;
