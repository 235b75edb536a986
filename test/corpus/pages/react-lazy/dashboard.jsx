import { lazy, Suspense, use } from 'react';
import { getJson } from '../../helpers.js';

const Regions = lazy(() => import('./regions.jsx'));
const summary = getJson('api/summary');

/** The headline, and then a panel from a chunk of its own. */
export default function Dashboard() {
  return (
    <section>
      <h2>{use(summary).headline}</h2>
      <Suspense fallback={<div className="skeleton" />}>
        <Regions />
      </Suspense>
    </section>
  );
}
