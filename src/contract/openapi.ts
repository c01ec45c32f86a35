import type * as z from 'zod/mini';

export type JsonSchema = z.core.JSONSchema.BaseSchema;

export type Content = Record<string, { schema: JsonSchema }>;

export interface Operation {
  operationId: string;
  summary: string;
  description: string;
  tags: string[];
  security: Record<string, string[]>[];
  parameters?: {
    name: string;
    in: 'path' | 'query' | 'header';
    required: boolean;
    description?: string;
    schema: JsonSchema | boolean;
  }[];
  requestBody?: { required: true; content: Content };
  responses: Record<string, { description: string; content: Content }>;
}

export interface OpenApi {
  info: { title: string; version: string };
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, JsonSchema> };
}

export const SCHEMAS_PATH = '#/components/schemas/';

/** Parses the document with each named schema written out in place. Properties beside a `$ref` narrow it. */
export function parseInlined(text: string): OpenApi {
  const { components }: OpenApi = JSON.parse(text);
  const inline = (_key: string, value: JsonSchema | null): JsonSchema | null => {
    if (!value?.$ref) return value;
    const target = components.schemas[value.$ref.slice(SCHEMAS_PATH.length)];
    const whole: JsonSchema = JSON.parse(JSON.stringify(target), inline);
    return { ...whole, properties: { ...whole.properties, ...value.properties } };
  };
  return JSON.parse(text, inline);
}
