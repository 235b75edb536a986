// Node imports this file too, so it must not touch the DOM.

/** A checked field, as it crosses into the page. */
export interface FieldPlan {
  name: string;
  selector?: string;
  attribute?: string;
  html?: boolean | 'inner' | 'outer';
  absolute?: boolean;
  all?: boolean;
  required?: boolean;
  fields?: FieldPlan[];
}

/** A field that has no value, in at least one row if it belongs to a list. */
export interface EmptyField {
  /** Its name after those of the fields that it is inside, as in `lamps.price`. */
  path: string;
  plan: FieldPlan;
}

const isBlank = (value: unknown): boolean => value === null || value === '';

/** The fields of a record that are `null`, an empty text, or a list with nothing in it. */
export function emptyFields(plans: FieldPlan[], values: unknown[], prefix = ''): EmptyField[] {
  return plans.flatMap((plan, index): EmptyField[] => {
    const path = prefix + plan.name;
    const items = plan.all ? (values[index] as unknown[]) : [values[index]];
    if (items.every(isBlank)) return [{ path, plan }];
    const { fields } = plan;
    const inner = fields ? items.flatMap((row) => emptyFields(fields, row as unknown[], `${path}.`)) : [];
    return [...new Map(inner.map((field) => [field.path, field])).values()];
  });
}
