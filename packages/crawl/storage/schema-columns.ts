import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import { isRecord } from '../../base/index.ts';

type Node = Record<string, unknown>;

/** A schema may refer to itself. */
const MAX_DEPTH = 16;
/** Each library throws at a type that JSON Schema lacks, such as a date, unless it is told not to. Only names count here. */
const LENIENT = { unrepresentable: 'any', fallback: ({ base }: Node): unknown => base };
/** Valibot's steps that check a value or describe it, and so leave its keys as they are. */
const KEEPS_KEYS = /^(?:validation|metadata)$/;

/**
 * The names that the output of a schema is known to have or to allow, in the schema's order. There are none if it cannot
 * tell, as after a transformation. The output may have others too.
 */
export function namesInOutputOf(schema: StandardSchemaV1): string[] {
  try {
    const { jsonSchema, vendor } = schema['~standard'] as StandardSchemaV1.Props & Partial<StandardJSONSchemaV1.Props>;
    const root = jsonSchema?.output({ target: 'draft-2020-12', libraryOptions: LENIENT });
    if (root) return namesUnder(root, (node) => jsonSchemaParts(node, root));
    if (vendor === 'zod') return namesUnder(schema, zodParts);
    return vendor === 'valibot' ? namesUnder(schema, valibotParts) : [];
  } catch {
    return [];
  }
}

/** What one node of a schema says: the object whose keys it has, and the schemas whose keys it may have too. */
type Parts = [properties: unknown, ...inner: unknown[]];

function namesUnder(node: unknown, partsOf: (node: Node) => Parts, depth = 0): string[] {
  if (!isRecord(node) || depth > MAX_DEPTH) return [];
  const [properties, ...inner] = partsOf(node);
  const innerNames = inner.flat().flatMap((each) => namesUnder(each, partsOf, depth + 1));
  return [...new Set([...Object.keys(isRecord(properties) ? properties : {}), ...innerNames])];
}

function jsonSchemaParts({ properties, anyOf, oneOf, allOf, $ref }: Node, root: Node): Parts {
  const steps = typeof $ref === 'string' && $ref.startsWith('#/') ? $ref.slice(2).split('/') : null;
  const target = steps?.reduce<unknown>((node, step) => (isRecord(node) ? node[step] : undefined), root);
  return [properties, anyOf, oneOf, allOf, target];
}

/** For Zod Mini, and for the releases of Zod that give no JSON Schema. */
function zodParts(node: Node): Parts {
  const { shape, innerType, out, options, left, right, effect, schema } = ((node._zod as Node | undefined)?.def ??
    node._def ??
    {}) as Node;
  const refined = isRecord(effect) && effect.type !== 'transform' ? schema : undefined;
  return [node.shape ?? shape, innerType, out, options, left, right, refined];
}

function valibotParts({ entries, wrapped, options, pipe }: Node): Parts {
  if (!Array.isArray(pipe)) return [entries, wrapped, options];
  const last = (pipe as Node[]).findLast(
    ({ kind, type }) => !KEEPS_KEYS.test(String(kind)) && type !== 'readonly' && type !== 'brand',
  );
  return [undefined, last?.kind === 'schema' ? last : undefined];
}
