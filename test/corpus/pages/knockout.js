/* global ko */
import axios from 'axios';
import { visitId } from '../helpers.js';

const api = axios.create({ baseURL: 'api/' });
api.interceptors.response.use(undefined, async (error) => {
  if (error.response?.status !== 503 || error.config.retried) throw error;
  await new Promise((resolve) => setTimeout(resolve, 750));
  return api({ ...error.config, retried: true });
});

const model = { busy: ko.observable(true), shops: ko.observableArray() };
ko.applyBindings(model);
api
  .get('shops', { params: { id: visitId() } })
  .then(({ data }) => model.shops(data))
  .finally(() => model.busy(false));
