import { createRoot } from 'react-dom/client';
import useSWR from 'swr';
import { getJson } from '../helpers.js';

function Notice() {
  const { data } = useSWR('api/notice', getJson);
  return data ? <p>{data.text}</p> : null;
}

function Departures() {
  const { data } = useSWR('api/departures', getJson, { refreshInterval: 1000 });
  if (!data) return <div>loading...</div>;
  return (
    <main>
      <h1>Departures</h1>
      <ul>
        {data.boats.map((boat) => (
          <li key={boat}>{boat}</li>
        ))}
      </ul>
      <small>Updated {new Date(data.at).toLocaleTimeString()}</small>
      <Notice />
    </main>
  );
}

createRoot(document.getElementById('app')).render(<Departures />);
