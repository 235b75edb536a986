import Swiper from 'swiper';
import { Autoplay, Pagination } from 'swiper/modules';

new Swiper('.swiper', {
  modules: [Autoplay, Pagination],
  loop: true,
  autoplay: { delay: 2500 },
  pagination: { el: '.swiper-pagination' },
});
