/** @jsxImportSource preact */
import { render } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { getJson } from '../helpers.js';

function Search() {
  const [place, setPlace] = useState('Cabo de Gata');
  const [results, setResults] = useState([]);
  // The debounce holds back the first search as it does every other.
  useEffect(() => {
    const timer = setTimeout(() => getJson(`api/search?q=${encodeURIComponent(place)}`).then(setResults), 300);
    return () => clearTimeout(timer);
  }, [place]);
  return (
    <main>
      <h1>Buscar alojamiento</h1>
      <input value={place} onInput={(event) => setPlace(event.currentTarget.value)} />
      {results.length === 0 ? <p>No hay resultados.</p> : results.map((result) => <p key={result}>{result}</p>)}
    </main>
  );
}

render(<Search />, document.getElementById('app'));
