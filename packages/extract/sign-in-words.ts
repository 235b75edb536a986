// What sites call signing in and out, in the common languages. The phrases are written as `foldWords` leaves them.

const listOf = (phrases: string): string[] => phrases.split(/\s*[,\n]\s*/).map(foldWords);

/** Puts a text in lower case, takes the accents off Latin and Greek letters, and parts its words with single spaces. */
export function foldWords(text: string): string {
  // Every link of a crawl passes here, and most need no more than this.
  if (/^[ -~]*$/.test(text))
    return text
      .toLowerCase()
      .replace(/[^a-z\d]+/g, ' ')
      .trim();
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, '')
    .replaceAll('ı', 'i')
    .replaceAll('đ', 'd')
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, ' ')
    .trim();
}

const SIGN_OUT = `log out, logout, log off, logoff, sign out, signout, sign off, log me out, sign me out, end session
  abmelden, ausloggen, uitloggen, afmelden, log uit, logga ut, logg ut, logg av, log ud, log af, kirjaudu ulos, logi välja
  déconnexion, se déconnecter, me déconnecter, déconnecter, déconnectez-vous, fermer la session
  cerrar sesión, cerrar la sesión, cierra sesión, finalizar sesión, salir, desconectar, desconectarse, tanca la sessió
  sair, terminar sessão, encerrar sessão, esci, disconnetti, disconnettiti, deconectare, ieși din cont
  wyloguj, wyloguj się, odhlásit, odhlásit se, odhlásiť, odhlásiť sa, odjava, odjavi se, kijelentkezés, atsijungti
  çıkış, çıkış yap, güvenli çıkış, oturumu kapat, keluar, log keluar, đăng xuất, mag-logout, αποσύνδεση, έξοδος
  выйти, выход, вийти, вихід, изход, одјава, تسجيل الخروج, تسجيل خروج, خروج, התנתק, התנתקות, יציאה
  लॉग आउट, लॉगआउट, साइन आउट, লগ আউট, লগআউট, ออกจากระบบ, ログアウト, サインアウト, ログオフ, 로그아웃
  退出, 退出登录, 退出登錄, 退出登入, 退出账号, 退出系统, 安全退出, 登出, 注销, 注销登录, 註銷`;

const SIGN_IN = `log in, login, log on, logon, sign in, signin, sign on, signon, single sign on, authenticate
  anmelden, anmeldung, einloggen, inloggen, aanmelden, logga in, logg inn, log ind, kirjaudu, kirjaudu sisään
  connexion, se connecter, connectez-vous, identifiez-vous, iniciar sesión, inicia sesión, inicio de sesión, acceder
  ingresar, entrar, iniciar sessão, accedi, autentificare, zaloguj, zaloguj się, logowanie, přihlášení, přihlásit
  prijava, bejelentkezés, giriş, giriş yap, oturum aç, masuk, đăng nhập, σύνδεση, войти, вход, авторизация, увійти, вхід
  تسجيل الدخول, ورود, התחברות, लॉग इन, लॉगिन, साइन इन, เข้าสู่ระบบ, ログイン, サインイン, 로그인, 登录, 登錄, 登入`;

/** Phrases that may be a whole link, a whole heading or a part of an address. */
export class Phrases {
  /** The source of a regular expression that matches any of them in a folded text. */
  readonly source: string;
  readonly #joined: Set<string>;
  readonly #anywhere: RegExp;

  constructor(list: string) {
    const phrases = listOf(list).sort((a, b) => b.length - a.length);
    this.source = `(?:${phrases.join('|')})`;
    this.#joined = new Set(phrases.map((phrase) => phrase.replaceAll(' ', '')));
    // Chinese, Japanese and Thai have no spaces to end a word with.
    this.#anywhere = new RegExp(`(?<![a-zа-я])${this.source}(?![a-zа-я])`);
  }

  /** Whether a folded text without its spaces is one of the phrases. */
  has(joined: string): boolean {
    return this.#joined.has(joined);
  }

  areIn(text: string): boolean {
    return this.#anywhere.test(foldWords(text));
  }

  areAtStartOf(text: string): boolean {
    return foldWords(text).search(this.#anywhere) === 0;
  }
}

export const SIGN_OUT_PHRASES = new Phrases(SIGN_OUT);
export const SIGN_IN_PHRASES = new Phrases(SIGN_IN);
