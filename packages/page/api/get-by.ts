import { type RoleOptions, roleTarget, type TextMatch, type TextOptions, textTarget } from '../elements/queries.ts';
import type { Target } from '../elements/target.ts';
import type { Locator } from './locator.ts';

/** The `getBy…` methods, which a page, a frame and a locator all have. A locator looks under each of its matches. */
export abstract class GetByMethods {
  /** @internal */
  abstract locate(target: Target): Locator;

  /** Finds elements by their ARIA role, and optionally by their accessible name or state. */
  getByRole(role: string, options?: RoleOptions): Locator {
    return this.locate(roleTarget(role, options));
  }

  /** Finds the innermost elements that have the text. */
  getByText(text: TextMatch, options?: TextOptions): Locator {
    return this.locate(textTarget('getByText', text, options, (pattern) => ({ text: pattern })));
  }

  /** Finds form controls by their label, `aria-label` or `aria-labelledby`. */
  getByLabel(text: TextMatch, options?: TextOptions): Locator {
    return this.locate(textTarget('getByLabel', text, options, (label) => ({ label })));
  }

  /** Finds elements by their `placeholder` attribute. */
  getByPlaceholder(text: TextMatch, options?: TextOptions): Locator {
    return this.locate(textTarget('getByPlaceholder', text, options, (value) => ({ attribute: 'placeholder', value })));
  }

  /** Finds elements by their `alt` attribute. */
  getByAltText(text: TextMatch, options?: TextOptions): Locator {
    return this.locate(textTarget('getByAltText', text, options, (value) => ({ attribute: 'alt', value })));
  }

  /** Finds elements by their `title` attribute. */
  getByTitle(text: TextMatch, options?: TextOptions): Locator {
    return this.locate(textTarget('getByTitle', text, options, (value) => ({ attribute: 'title', value })));
  }

  /** Finds elements whose `data-testid` attribute is exactly this. */
  getByTestId(id: TextMatch): Locator {
    return this.locate(
      textTarget('getByTestId', id, { exact: true }, (value) => ({ attribute: 'data-testid', value })),
    );
  }
}

/** Copies the methods to a class. `FrameApi` and `Locator` have no base class in common that could hold them. */
export function addGetByMethods({ prototype }: { prototype: GetByMethods }): void {
  const { constructor, ...methods } = Object.getOwnPropertyDescriptors(GetByMethods.prototype);
  Object.defineProperties(prototype, methods);
}
