import { QueryClient, QueryClientProvider, useQuery } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { getJson } from '../helpers.js';

const useApi = (path, enabled) => useQuery({ queryKey: [path], queryFn: () => getJson(`api/${path}`), enabled }).data;

function Projects() {
  const user = useApi('me', true);
  const projects = useApi(`teams/${user?.team}/projects`, Boolean(user));
  const activity = useApi(`projects/${projects?.[0].id}/activity`, Boolean(projects));
  if (!user) return <div className="spinner" role="status" aria-label="Loading" />;
  return (
    <main>
      <h1>{user.name}</h1>
      {projects ? projects.map(({ id, name }) => <h2 key={id}>{name}</h2>) : <div className="skeleton" />}
      <ul>
        {activity?.map((line) => (
          <li key={line}>{line}</li>
        ))}
      </ul>
    </main>
  );
}

createRoot(document.getElementById('app')).render(
  <QueryClientProvider client={new QueryClient()}>
    <Projects />
  </QueryClientProvider>,
);
