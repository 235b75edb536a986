import { lazy, Suspense } from 'react';
import { createRoot } from 'react-dom/client';

const Dashboard = lazy(() => import('./react-lazy/dashboard.jsx'));

createRoot(document.getElementById('app')).render(
  <main>
    <h1>Sales</h1>
    <Suspense fallback={<div className="spinner" />}>
      <Dashboard />
    </Suspense>
  </main>,
);
