import { QueryClient, QueryClientProvider, useQuery } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { getJson, visitId } from '../helpers.js';

function Audit() {
  const { data } = useQuery({
    queryKey: ['audit'],
    queryFn: () => getJson(`api/audit?id=${visitId()}`),
    refetchInterval: ({ state }) => (state.data?.status === 'done' ? false : 1000),
  });
  return (
    <main>
      <h1>Site audit</h1>
      {data?.findings ? (
        <ul>
          {data.findings.map((finding) => (
            <li key={finding}>{finding}</li>
          ))}
        </ul>
      ) : (
        <p>Checking your pages: {data?.percent ?? 0}% done</p>
      )}
    </main>
  );
}

createRoot(document.getElementById('app')).render(
  <QueryClientProvider client={new QueryClient()}>
    <Audit />
  </QueryClientProvider>,
);
