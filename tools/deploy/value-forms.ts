// Helm words a failed `pattern` as the pattern itself. So patterns leave the schema for a table, which a template checks.
import assert from 'node:assert';
import { z } from 'zod';

type Schema = z.core.JSONSchema.JSONSchema;

/** What a text, or each text of a list, must look like. `form` follows the words "must be". */
interface ValueForm {
  readonly pattern: string;
  readonly form: string;
}

/** The schema without its patterns, and those by the path of their value. */
export function splitSchema(values: z.ZodType): { schema: Schema; forms: Record<string, ValueForm> } {
  const schema = z.toJSONSchema(values, { target: 'draft-7' });
  const definitions = schema.definitions as Record<string, Schema>;
  const forms: Record<string, ValueForm> = {};
  const described = new Set<Schema>();
  const visit = (node: Schema, path: string[], isInList = false): void => {
    const { $ref, pattern, description, properties = {}, items, anyOf = [], allOf = [] } = node;
    if (pattern !== undefined && description !== undefined) {
      assert(!(path.join('.') in forms), `${path.join('.')} has two patterns.`);
      forms[path.join('.')] = { pattern, form: description };
      described.add(node);
    }
    for (const part of [...anyOf, ...allOf]) visit(part, path, isInList);
    if ($ref) visit(definitions[$ref.split('/').at(-1) ?? ''] ?? {}, path, isInList);
    if (items) visit(items as Schema, path, true);
    if (!isInList) for (const [key, part] of Object.entries(properties)) visit(part as Schema, [...path, key]);
  };
  visit(schema, []);
  for (const node of described) delete node.pattern;
  return { schema, forms };
}
