// Runs in the browser: asks the API for this page's data and renders it.
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const price = (product) => element('p', { className: 'price' }, `€${product.price}`);

const card = (product) =>
  element(
    'article',
    { className: 'card' },
    element('h2', {}, product.name),
    price(product),
    element('a', { href: product.path }, 'Details'),
  );

async function render() {
  const response = await fetch(`/api${location.pathname}`);
  const { title, products, product } = await response.json();
  const body = product
    ? [price(product), element('p', { className: 'description' }, product.description)]
    : products.map(card);
  const main = document.querySelector('main');
  document.title = title;
  main.replaceChildren(element('h1', {}, title), ...body);
  main.removeAttribute('aria-busy');
}

render();
