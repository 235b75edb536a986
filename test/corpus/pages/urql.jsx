import { createRoot } from 'react-dom/client';
import { cacheExchange, Client, fetchExchange, gql, Provider, useQuery } from 'urql';

const client = new Client({ url: '/urql/graphql', exchanges: [cacheExchange, fetchExchange] });
const JOBS = gql`
  query Jobs {
    jobs {
      id
      title
      city
    }
  }
`;

function Jobs() {
  const [{ data, fetching, error }] = useQuery({ query: JOBS });
  if (fetching) return <p>Chargement des offres…</p>;
  if (error) return <p>{error.message}</p>;
  return data.jobs.map(({ id, title, city }) => (
    <article key={id}>
      <h2>{title}</h2>
      <p>{city}</p>
    </article>
  ));
}

createRoot(document.getElementById('app')).render(
  <Provider value={client}>
    <h1>Nous recrutons</h1>
    <Jobs />
  </Provider>,
);
