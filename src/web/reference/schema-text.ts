import type * as z from 'zod/mini';

type Schema = z.core.JSONSchema.BaseSchema;

/** A JSON Schema as a TypeScript-like type, which is quicker to read. */
export function outline(schema: Schema | boolean | undefined, indent: string = ''): string {
  if (typeof schema !== 'object') return 'unknown';
  const options = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  if (options) return options.map((option) => JSON.stringify(option)).join(' | ');
  if (schema.anyOf) return schema.anyOf.map((option) => outline(option, indent)).join(' | ');
  if (schema.items && !Array.isArray(schema.items)) return `${outline(schema.items, indent)}[]`;
  if (!schema.properties) return [schema.type ?? schema.description ?? 'unknown'].flat().join(' | ');
  const inner = `${indent}  `;
  const lines = Object.entries(schema.properties).map(
    ([name, field]) => `${inner}${name}${schema.required?.includes(name) ? '' : '?'}: ${outline(field, inner)}`,
  );
  return `{\n${lines.join('\n')}\n${indent}}`;
}

/** A body to start from: the required fields, empty. */
export function exampleOf(schema: Schema): Record<string, unknown> {
  const valueFor = (field: Schema | boolean | undefined): unknown =>
    (typeof field === 'object' && field.enum?.[0]) || '';
  return Object.fromEntries((schema.required ?? []).map((name) => [name, valueFor(schema.properties?.[name])]));
}
