import { hydrateRoot } from 'react-dom/client';
import { Product } from './react-hydrate/product.jsx';

const props = JSON.parse(document.getElementById('props').textContent);
hydrateRoot(document.getElementById('app'), <Product {...props} />);
