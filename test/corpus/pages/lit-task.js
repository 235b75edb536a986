import { Task } from '@lit/task';
import { html, LitElement } from 'lit';
import { getJson } from '../helpers.js';

class StoreStock extends LitElement {
  static properties = { sku: {} };

  #stock = new Task(this, {
    args: () => [this.sku],
    task: ([sku], { signal }) => getJson(`api/stock?id=${sku}`, { signal }),
  });

  // The light DOM, so that the shop's styles apply.
  createRenderRoot() {
    return this;
  }

  render() {
    return this.#stock.render({
      pending: () => html`<p>Checking availability</p>`,
      complete: (stores) => stores.map((store) => html`<p>${store}</p>`),
      error: () => html`<p>Ask in store</p>`,
    });
  }
}

customElements.define('store-stock', StoreStock);
