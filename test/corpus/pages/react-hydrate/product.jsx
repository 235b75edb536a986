/** @jsxRuntime automatic */
import { useEffect, useState } from 'react';
import { getJson } from '../../helpers.js';

/** Rendered on the server but for its offer, which depends on the visitor. */
export function Product({ id, name, description }) {
  const [offer, setOffer] = useState();
  useEffect(() => void getJson(`api/offer?id=${id}`).then(setOffer), [id]);
  return (
    <article>
      <h1>{name}</h1>
      {offer && (
        <p>
          <b>{offer.price}</b> <span>{offer.delivery}</span>
        </p>
      )}
      <button>Add to basket</button>
      {description.map((text) => (
        <p key={text}>{text}</p>
      ))}
    </article>
  );
}
