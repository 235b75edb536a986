import { QueryClient, QueryClientProvider, useQuery } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { getJson, visitId } from '../helpers.js';

function Orders() {
  const { status, data } = useQuery({ queryKey: ['orders'], queryFn: () => getJson(`api/orders?id=${visitId()}`) });
  if (status === 'pending') return <p>Loading your orders...</p>;
  if (status === 'error') return <p>Something went wrong.</p>;
  return (
    <ul>
      {data.map((order) => (
        <li key={order}>{order}</li>
      ))}
    </ul>
  );
}

createRoot(document.getElementById('app')).render(
  <QueryClientProvider client={new QueryClient()}>
    <Orders />
  </QueryClientProvider>,
);
