"""The words of headers, in English, Spanish, French, German, Portuguese and Italian."""

import re
import unicodedata
from functools import lru_cache

Words = frozenset[str]


def words(text: str) -> Words:
    return frozenset(text.split())


LAT = words("lat latitude latitud latitudine breitengrad breite")
LON = words(
    "lon lng long longitude longitud longitudine laengengrad langengrad laenge lange lngt longit"
)
X = words("x easting este leste rechtswert ostwert xcoord coordx utmx xutm pointx")
Y = words("y northing norte hochwert nordwert ycoord coordy utmy yutm pointy")
LOCATION = words(
    "location coordinates coordinate coords coord geometry geom wkt point position gps geo latlon "
    "latlng latlong lonlat lnglat longlat coordenadas coordenada ubicacion coordonnees koordinaten "
    "koordinate localizacao posizione"
)
TOWN = words(
    "town city municipality ciudad municipio localidad poblacion comuna ville commune localite "
    "stadt ort gemeinde cidade localidade citta comune localita"
)
STATE = words("state st province estado provincia etat bundesland bundesstaat stato")
COUNTRY = words("country nation pais pays land staat paese nazione")

ID = words(
    "id identifier code key ref no nr num number codigo cod clave numero identifiant nummer "
    "kennung codice identificador identificativo"
)
ROW_ID = words("objectid fid gid oid uid uuid geoid index")
NAME = words(
    "name label title nombre nom libelle bezeichnung nome denominazione raison razon razao ragione"
)
CUSTOMER = words(
    "customer customers cust client clients cliente clientes clienti kunde kunden account"
)
SITE = words(
    "site sites facility facilities depot depots warehouse warehouses plant plants dc hub hubs "
    "candidate candidates sitio sitios almacen almacenes deposito depositos planta plantas "
    "instalacion instalaciones candidatos entrepot entrepots candidats standort standorte lager "
    "werk armazem armazens instalacao instalacoes locais sito siti magazzino magazzini depositi"
)
# What a row of either table may be called.
THING = words(
    "store stores shop branch outlet school hospital station company place location point node "
    "tienda sucursal empresa magasin societe filiale firma loja negozio azienda local"
)
CURRENT = words(
    "current currently assigned existing today serving served actual actuel aktueller aktuelles "
    "aktuell heutiger atual attuale"
)
STATUS = words("status statut estatus estado stato situacao")

DEMAND = words("demand demands demanda demande nachfrage bedarf procura domanda fabbisogno")
# These stand for a demand only when nothing in the header says otherwise.
AMOUNT = words(
    "quantity qty volume weight orders units pallets population pop inhabitants residents "
    "cantidad volumen peso pedidos unidades poblacion habitantes quantite poids commandes "
    "habitants menge gewicht einwohner bevolkerung bevoelkerung quantidade populacao quantita "
    "ordini popolazione abitanti qte qta qtd qtde tonnage palettes paletten palets"
)
CAPACITY = words(
    "capacity capacities cap capacidad capacite kapazitat kapazitaet capacidade capacita"
)
COST = words("cost costs coste costes costo costos cout couts kosten custo custos costi")
SETUP = words(
    "setup set opening open fixed fix investment capex installation build construction fijo fijos "
    "apertura instalacion inversion fixe fixes ouverture investissement eroffnungs eroeffnungs "
    "einrichtungs errichtungs investition investitions fixo fixos abertura instalacao implantacao "
    "investimento fisso fissi impianto"
)
SETUP_ALONE = words("setup capex investment inversion investissement investition investimento")
DISTANCE = words(
    "distance distances dist km kilometres kilometers miles metres meters distancia distancias "
    "entfernung entfernungen distanz distanza distanze time minutes duration tiempo temps duree "
    "zeit fahrzeit tempo"
)
ORIGIN = words("from origin source origen desde origine de von quelle origem da")
DESTINATION = words("to destination dest destino hasta vers nach ziel destinazione")

LOW = words(
    "low lo l lower lowest lb min minimum minimal minimo minima minimale minimaler bajo baja bas "
    "basse faible niedrig niedrige niedriger untere baixo baixa basso bassa mindest p5 p10"
)
MODE = words(
    "mode modal likely ml mid middle expected typical base nominal mean average avg medium median "
    "moda probable esperada esperado medio media moyen moyenne wahrscheinlich wahrscheinliche "
    "wahrscheinlichste erwartet mittel provavel probabile realistic p50"
)
MAXIMUM = words("max maximum maximal maximo maxima maximale maximaler massimo massima")
HIGH = MAXIMUM | words(
    "high hig hi h higher highest upper ub peak alto alta haut haute eleve elevee hoch hohe hoher "
    "obere hochst p90 p95"
)
# Whether the pessimistic value is the low or the high one is for the numbers to say.
GLOOMY = words("pessimistic pess worst pesimista pessimiste pessimistisch pessimista pessimistico")
HOPEFUL = words("optimistic opt best optimista optimiste optimistisch otimista ottimistico")
CORNER = LOW | MODE | HIGH | GLOOMY | HOPEFUL

# Words that do not change what a header means.
FILLER = words(
    "the of in per de del di du d des la le der do da por par pro most mas plus mais piu am case "
    "up value estimate est bound total annual yearly monthly weekly daily year month week day "
    "anual ano mensual annuel annuelle annee an jahr jahres gesamt annua annuo anno totale zahl "
    "decimal degrees deg dd wgs utm etrs kg t tons tonnes m eur usd gbp order social sociale"
)
# Words that make a number something other than the amount itself.
OTHER_MEASURE = words(
    "density densidad densite dichte densidade densita percent pct share ratio rate growth change "
    "index rank score id code type class category date sd std stdev deviation variance cv spread "
    "error capita price utilisation utilization used unmet met satisfied factor zone charge flag"
)
TOTAL = words(
    "total totals totale totales totali totaux totais sum suma somme summe soma somma gesamt "
    "gesamtsumme gesamtergebnis insgesamt subtotal"
)

_KNOWN = frozenset().union(
    *(LAT, LON, X, Y, LOCATION, TOWN, STATE, COUNTRY, ID, ROW_ID, NAME, CUSTOMER, SITE, STATUS),
    *(DEMAND, AMOUNT, CAPACITY, COST, DISTANCE, CORNER, SETUP_ALONE),
)
_PARTS = _KNOWN | SETUP | FILLER | THING | CURRENT | OTHER_MEASURE
_STEMS = sorted(
    (w for w in LAT | LON | DEMAND | CAPACITY if len(w) > 5), key=lambda w: (-len(w), w)
)
_LETTERS = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "\u0131": "i", "æ": "ae", "œ": "oe"})
_CAMEL = re.compile(r"(?<=[a-zà-ÿ])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_NUMERO = re.compile(r"(?<![^\W_])n\.? ?[°º]", re.IGNORECASE)
_TOKEN = re.compile(r"\bp(?:5|10|50|90|95)\b|[^\W\d]+|\d+|%|#")


def fold(text: str) -> str:
    """Lower case, without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def tokens(header: str) -> tuple[str, ...]:
    """`StoreLatitude`, `store_latitude` and `storelatitude` all give store, latitude."""
    spaced = fold(_CAMEL.sub(" ", _NUMERO.sub("no ", header[:200]))).replace("_", " ")
    found = ({"%": "percent", "#": "no"}.get(token, token) for token in _TOKEN.findall(spaced))
    return tuple(part for token in found for part in _parts(token))


def _parts(token: str) -> tuple[str, ...]:
    if token in _PARTS:
        return (token,)
    for cut in range(2, len(token) - 1):
        head, tail = token[:cut], token[cut:]
        if head in _PARTS and tail in _PARTS and len(token) > 5:
            return head, tail
    for stem in _STEMS:
        if stem in token:
            head, _, tail = token.partition(stem)
            return tuple(part for part in (head, stem, tail) if part)
    return (token,)


def is_known(header: str) -> bool:
    """Whether the text could be the header of a column that is read."""
    found = tokens(header)
    return len(found) <= 6 and not _KNOWN.isdisjoint(found)


def is_plain_header(header: str) -> bool:
    return is_known(header) and set(tokens(header)) <= _PARTS


def is_corner(header: str) -> bool:
    """Whether the header is just `low`, `Most likely` or the like."""
    found = set(tokens(re.sub(r"[(\[].*", "", header)))
    return any(len(word) > 1 for word in found & CORNER) and found <= CORNER | FILLER
