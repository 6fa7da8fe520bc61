"""What a column of a list holds, by its heading."""

import re
from collections.abc import Sequence
from functools import lru_cache

from broker.settings.targets import TargetSettings
from merge.text import words

# A row's address is in one of these. "address" may also be the street, and "link" the home page.
PLACES = ("server", "host", "address", "link")

_HEADINGS = {
    "server": "zurl, target, connection, connection string, endpoint, base url, server url, "
    "server address, file",
    "host": "host, host name, server, server name, ip, ip address, host ip, host address, domain, rechner, "
    "serveur, hôte, servidor, szerver, kiszolgáló, хост, сервер, 主機, 伺服器, میزبان, سرور",
    "address": "address, adresse, dirección, cím, адрес, 位址, 地址, نشانی, آدرس",
    "link": "url, uri, link",
    "port": "port, port number, port no, puerto, порт, 連接埠, 埠, درگاه, پورت",
    "database": "database, database name, databases, db, db name, base, datenbank, datenbankname, "
    "base de données, base de datos, adatbázis, база, база данных, 資料庫, پایگاه, پایگاه داده",
    "name": "name, library, library name, name of library, member, member name, member library, institution, "
    "institution name, organisation, organization, display name, title, bibliothek, einrichtung, nom, "
    "bibliothèque, nombre, biblioteca, név, könyvtár, название, библиотека, 名稱, 圖書館, نام, کتابخانه, "
    "bibliotheksname, name der bibliothek, nom de la bibliothèque, nombre de la biblioteca, könyvtár neve, "
    "название библиотеки, 圖書館名稱, نام کتابخانه",
    "id": "id, code, member id, library id, library code, short name",
    "user": "user, user name, user id, login, login name, authentication, benutzer, benutzername, "
    "utilisateur, identifiant, usuario, felhasználó, felhasználónév, логин, пользователь, 帳號, نام کاربری",
    "password": "password, pass, passwd, pwd, passwort, kennwort, mot de passe, contraseña, jelszó, пароль, "
    "密碼, گذرواژه, رمز عبور",
    "groups": "group, groups, gruppe, groupe, grupo, csoport, группа, 群組, گروه",
    "system": "system, library system, ils, lms, software, sigb",
    "enabled": "enabled, active",
    "home_page": "home page, home, website, web, web page, www, opac, opac url, catalogue, catalog, "
    "catalogue url, catalog url, webseite, site web, sitio web, honlap, сайт, 網站, وبگاه",
    "record_url": "record url, record link, permalink, deep link, link template",
    "email": "email, mail, email address, contact email, courriel, correo, почта, 電子郵件, ایمیل",
    "phone": "phone, telephone, tel, phone number, contact phone, telefon, teléfono, телефон, 電話, تلفن",
    "postal_address": "postal address, street address, anschrift",
}
_PROTOCOL = re.compile(r"z39\W?50|\bz39\b|\bsru\b", re.IGNORECASE)


def _plain(heading: str) -> str:
    return "".join(words(heading))


_KNOWN = {_plain(key): key for key in TargetSettings.__dataclass_fields__ if "_" in key} | {
    _plain(heading): column for column, headings in _HEADINGS.items() for heading in headings.split(",")
}


@lru_cache(maxsize=1024)
def column_of(heading: str) -> str:
    """A key of `_HEADINGS` or of a target file; empty if the heading is not known."""
    without_aside = re.sub(r"\(.*?\)", "", heading[:100])
    rest = _plain(_PROTOCOL.sub("", without_aside))
    column = _KNOWN.get(rest, "")
    names_protocol = _PROTOCOL.search(heading[:100])
    return "server" if names_protocol and (not rest or column in ("address", "link")) else column


def header_strength(cells: Sequence[str]) -> int:
    """How many columns a row names; 0 if none of them can hold an address."""
    columns = set(map(column_of, cells)) - {""}
    return len(columns) if columns & set(PLACES) else 0
