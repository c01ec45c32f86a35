// SQL for tests that need many rows.

/** The table `n`, whose column `i` runs over both ends. */
export const counting = (first, last) =>
  `with recursive n(i) as (select ${first} union all select i + 1 from n where i < ${last})`;

export const uuidOf = (expression) => `printf('%08x-0000-4000-8000-000000000000', ${expression})`;
