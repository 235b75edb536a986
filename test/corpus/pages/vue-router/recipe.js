import { h, ref, watch } from 'vue';
import { getJson } from '../../helpers.js';

/** A route that fetches its data after the navigation. */
export default {
  props: ['id'],
  setup(props) {
    const recipe = ref();
    watch(
      () => props.id,
      async (id) => (recipe.value = await getJson(`/vue-router/api/recipe?id=${id}`)),
      { immediate: true },
    );
    return () =>
      recipe.value
        ? [
            h('h1', recipe.value.name),
            h(
              'ol',
              recipe.value.steps.map((step) => h('li', step)),
            ),
          ]
        : h('p', 'Wird geladen …');
  },
};
