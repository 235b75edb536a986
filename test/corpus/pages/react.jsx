import { Suspense, use, useEffect, useState } from 'react';
import { createRoot } from 'react-dom/client';
import { getJson } from '../helpers.js';

const Count = ({ details }) => <p>Seen {use(details).count} times</p>;

function Bird({ id, name }) {
  const [details] = useState(() => getJson(`api/birds/${id}`));
  return (
    <li>
      <h2>{name}</h2>
      <Suspense fallback={<p>…</p>}>
        <Count details={details} />
      </Suspense>
    </li>
  );
}

function App() {
  const [birds, setBirds] = useState();
  useEffect(() => void getJson('api/birds').then(setBirds), []);
  return (
    <main>
      <h1>Birds</h1>
      {birds ? (
        <ul>
          {birds.map((bird) => (
            <Bird key={bird.id} {...bird} />
          ))}
        </ul>
      ) : (
        'Loading…'
      )}
    </main>
  );
}

createRoot(document.getElementById('app')).render(<App />);
