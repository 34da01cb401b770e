"""The words that headers are made of, and how a header is split into them.

The word sets are in English, Spanish, French, German, Portuguese and Italian, in lower case and
without accents. To teach the reader a language or a synonym, add to them. Which words name which
field is declared in `fields.py`.
"""

import re
import unicodedata
from collections.abc import Set
from functools import lru_cache

Words = frozenset[str]


def words(text: str) -> Words:
    """Return the set of the words in a text."""
    return frozenset(text.split())


# Places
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
POSTCODE = words(
    "zip zipcode postal postcode postalcode plz postleitzahl cep cp pincode pin cap codigopostal"
)

# Ids, names, and what the rows of a table are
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
SOURCE = words(
    "source sources supplier suppliers vendor vendors plant plants factory factories mill mills "
    "port ports planta plantas fabrica fabricas proveedor proveedores usine usines fournisseur "
    "fournisseurs werk werke lieferant lieferanten fornecedor fornecedores stabilimento "
    "stabilimenti fornitore fornitori"
)
CENTRE = words("center centers centre centres centro centros centri dcs whs wh rdc cd")
# What a row of either table may be called.
THING = words(
    "store stores shop branch outlet school hospital station company place location point node "
    "tienda sucursal empresa magasin societe filiale firma loja negozio azienda local "
    "market retailer dealer"
)
CURRENT = words(
    "current currently assigned existing today serving served actual actuel aktueller aktuelles "
    "aktuell heutiger atual attuale"
)
STATUS = words("status statut estatus estado stato situacao")

# Quantities and costs
DEMAND = words("demand demands demanda demande nachfrage bedarf procura domanda fabbisogno")
# These stand for a demand only when nothing in the header says otherwise.
AMOUNT = words(
    "quantity qty volume weight orders units pallets population pop inhabitants residents "
    "cantidad volumen peso pedidos unidades poblacion habitantes quantite poids commandes "
    "habitants menge gewicht einwohner bevolkerung bevoelkerung quantidade populacao quantita "
    "ordini popolazione abitanti qte qta qtd qtde tonnage palettes paletten palets "
    "quantities volumes uds piezas"
)
# What was done with an amount, which is still that amount.
MOVED = words(
    "ordered shipped ship shipping shipment sold sales delivered delivery gross net invoiced "
    "billed purchased commandee commandees livree livrees facturee vendue pedida servida vendida "
    "vendidas entregada facturada ordinata venduta spedita bestellte gelieferte verkaufte brut "
    "bruto neto lordo netto brutto nb"
)
CAPACITY = words(
    "capacity capacities cap capacidad capacite kapazitat kapazitaet capacidade capacita"
)
COST = words("cost costs coste costes costo costos cout couts kosten custo custos costi")
SETUP = words(
    "setup startup set opening open fixed fix investment capex installation build construction "
    "fijo fijos apertura instalacion inversion fixe fixes ouverture investissement "
    "eroffnungs eroeffnungs "
    "einrichtungs errichtungs investition investitions fixo fixos abertura instalacao implantacao "
    "investimento fisso fissi impianto"
)
SETUP_ALONE = words("setup capex investment inversion investissement investition investimento")
OPERATING = words("operating operation operations running")
STARTUP = words("startup start opening setup")
CLOSING = words(
    "closing closure close shutdown exit cierre fermeture schliessungs schliessung stilllegungs "
    "fechamento encerramento chiusura"
)
HANDLING = words(
    "handling variable var throughput processing manipulacion manejo manutention umschlag "
    "umschlags variabel variables variavel manuseio variabile variabili movimentazione"
)
PRICE = words("price prices precio prix preis preco prezzo")
RATE = words("rate rates fee charge tariff tarifa tarif tariffa")
PRODUCTION = words(
    "production purchase purchasing supply sourcing procurement manufacturing product produccion "
    "compra achat produktions herstell producao produzione"
)
SUPPLY = words("supply oferta offre angebot offerta")
WEIGHT = words("weight peso poids gewicht")
VOLUME = words("volume volumen")
# Things that are shipped and counted, whose number may stand for a demand.
COUNTED = words(
    "tons tonnes kg cases shipments deliveries consumption pieces pcs cartons parcels packages "
    "boxes colis bultos cajas colli"
)
MEASURES = words("t kg ton tons tonne tonnes pallet case piece item lb order palette")
PER = words("per por par pro je")
UNIT = words("unit unitario unitaire unidad unite stuck stueck einheit unidade unita")
# What a cost per unit may be per.
UNITS_OF_GOODS = UNIT | AMOUNT | MEASURES
LOAD = words(
    "load throughput flow volume weight quantity qty demand utilisation utilization carga charge "
    "flujo flux durchsatz auslastung menge carico volumen"
)
SIZE = words("size tamano taille grosse groesse tamanho taglia dimensione")
GROUP = words("group grupo groupe gruppe gruppo")

# Lanes
VEHICLES = words("ftl ltl truck trucks vehicle vehicles trailer outbound")
TRANSPORT = words("transport transportation freight shipping delivery lane transporte")
REACH = words("service delivery allowed travel limit to from road driving")
LENGTH = words(
    "distance distances dist km kms kilometres kilometers miles mileage metres meters distancia "
    "distancias entfernung entfernungen distanz distanza distanze"
)
TIME = words(
    "time times minutes mins duration hours hrs seconds secs days tiempo temps duree zeit fahrzeit "
    "tempo minutos minuten minuti horas heures stunden ore dauer duracion durata duracao"
)
TRAVEL = words("travel drive driving transit transport transportation")
DISTANCE = LENGTH | TIME
ORIGIN = words("from origin source start origen desde origine de von quelle origem da")
DESTINATION = words("to destination dest end destino hasta vers nach ziel destinazione")

# The three cases of a fuzzy number
MINIMUM = words("min minimum minimal minimo minima minimale minimaler mindest least")
LOW = MINIMUM | words(
    "low lo l lower lowest lb bajo baja bas basse faible niedrig niedrige niedriger untere baixo "
    "baixa basso bassa p5 p10"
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

# Exports of order lines. These are regular expressions for a header with its words run together,
# since German and databases write them so.
NUMBER_SPELLING = (
    "(?:id|no|nr|n|num|nbr|number|numero|nummer|code|codigo|cod|codice|key|ref|reference)"
)
NAME_SPELLING = "(?:name|nombre|nom|nome|naam|description|desc|bezeichnung|fullname)"
ORDER_SPELLING = (
    "(?:sales|purchase|customer|billing)?(?:order|invoice|transaction|pedido|factura|albaran"
    "|commande|facture|auftrags?|bestell(?:ung)?|rechnungs?|ordine|fattura|encomenda|fatura"
    "|notafiscal|factuur|bestelling|zamowienia)"
)
SHIPMENT_SPELLING = (
    "(?:sales|billing)?(?:shipment|delivery|consignment|receipt|document|doc|waybill|tracking|so"
    "|po|sale|livraison|belegs?|lieferschein|sendungs?|envio|documento|ticket|orderline|bl"
    "|load|ddt)"
)
CUSTOMER_SPELLING = (
    "(?:shipto|soldto)?(?:customer|cust|client|cliente|kunden?|klant|account|consignee|buyer"
    "|recipient|receiver|destinatario|destinataire|debitor|warenempfanger|warenempf|auftraggeber"
    "|klient)"
    "|(?:shipto|soldto|deliverto)(?:party)?"
)
PRODUCT_SPELLING = (
    "(?:lineitem)?(?:product|item|sku|article|artikel|material|part|commodity"
    "|producto|articulo|produit|produto|prodotto|articolo|produkt)(?:line|group|category|family)?"
)
SHOP_SPELLING = "|".join(sorted(THING - LOCATION - {"place"} | {"dealer", "retailer"}))
QUANTITY_SPELLING = (
    "(?:order|ordered|line|item|invoiced?|billed|billing|actual|bestell|liefer|auftrags|product"
    r"|unit)*(?:quantity|qty|menge)(?:in\w+)?|kwmeng|lfimg|fkimg|aantal|anzahl|ilosc|antal|mnozstvi"
    "|adet"
)
SHIPPED_FROM_SPELLING = (
    "(?:origin|source|ship(?:ping|ped)?|fulfil+ment|dispatch|liefer|versand)?(?:from)?"
    f"(?:{'|'.join(sorted(SITE - {'candidate', 'site'}))})(?:{NUMBER_SPELLING}|{NAME_SPELLING})?"
    f"|(?:ship(?:ped)?from|origin)(?:{NUMBER_SPELLING}|{NAME_SPELLING})?"
)

# The words that show a text to be a header.
_KNOWN = frozenset().union(
    *(LAT, LON, X, Y, LOCATION, TOWN, STATE, COUNTRY, ID, ROW_ID, NAME, CUSTOMER, SITE, STATUS),
    *(DEMAND, AMOUNT, CAPACITY, COST, DISTANCE, CORNER, SETUP_ALONE),
)
# The words into which a header that is written as one word may be split.
_PARTS = _KNOWN.union(
    *(SETUP, FILLER, THING, CURRENT, OTHER_MEASURE, POSTCODE - {"cp", "pin"}, MOVED),
    *(OPERATING, STARTUP, CLOSING, HANDLING - {"var"}, UNIT, LOAD, SOURCE - {"port", "ports"}),
    words(
        "origin destination product item invoice line each period quarter region address prefix "
        "initial initially inclusion predefined required size group travel transport freight "
        "production supply centers centres inbound outbound"
    ),
)
# The words that are recognised despite one typo, and then the real words that look like such typos.
_MENDED = (
    *("latitude", "longitude", "demand", "quantity", "capacity", "customer", "warehouse"),
    *("distance", "postcode", "country", "volume", "weight", "facility", "population"),
    *("handling", "variable", "throughput", "minimum", "maximum", "destination", "existing"),
)
_NO_SLIP = words("county quantify wright wight weighs weighty exiting copulation hanging demant")
# Long words that are found even inside an unknown one, the longest first.
_STEMS = sorted(
    (w for w in LAT | LON | DEMAND | CAPACITY if len(w) > 5), key=lambda w: (-len(w), w)
)
_LETTERS = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "\u0131": "i", "æ": "ae", "œ": "oe"})
_CAMEL = re.compile(r"(?<=[a-zà-ÿ])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_NUMERO = re.compile(r"(?<![^\W_])n\.? ?[°º]", re.IGNORECASE)
_INITIALS = re.compile(r"(?<![^\W_])(c)\. ?(?:(a)\. ?)?(p)\b", re.IGNORECASE)
_TOKEN = re.compile(r"\bp(?:5|10|50|90|95)\b|[^\W\d]+|\d+|%|#")


def fold(text: str) -> str:
    """Return the text in lower case and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def tokens(header: str) -> tuple[str, ...]:
    """Split a header into lower-case words without accents, correcting common typos.

    `StoreLatitude`, `store_latitude` and `storelatitude` all give store, latitude.
    """
    plain = _INITIALS.sub(r"\1\2\3", _NUMERO.sub("no ", header[:200]))  # C.P. is a postcode
    spaced = fold(_CAMEL.sub(" ", plain)).replace("_", " ")
    found = ({"%": "percent", "#": "no"}.get(token, token) for token in _TOKEN.findall(spaced))
    return tuple(part for token in found for part in _known_words(token))


@lru_cache(maxsize=4096)
def core(header: str) -> Words:
    """Return the words that give a header its meaning: "Total demand 2024 (t)" gives {"demand"}.

    Numbers, fillers, words such as low and high, and everything from a bracket on are dropped.
    """
    before_brackets = re.sub(r"(?<=\w)\W*[(\[].*", "", header)
    return frozenset(w for w in tokens(before_brackets) if not w.isdigit()) - FILLER - CORNER


def has(header: str, *groups: Set[str]) -> bool:
    """Return whether the header has a word of each group."""
    return not any(group.isdisjoint(tokens(header)) for group in groups)


def is_known(header: str) -> bool:
    """Return whether the text could be a header: at most six words, and one of them known."""
    found = tokens(header)
    return len(found) <= 6 and not _KNOWN.isdisjoint(found)


def is_plain_header(header: str) -> bool:
    """Return whether the text could be a header, and has no word that headers do not use."""
    return is_known(header) and set(tokens(header)) <= _PARTS


def is_corner(header: str) -> bool:
    """Return whether the header says only low, most likely or high, and not of which amount."""
    found = set(tokens(re.sub(r"[(\[].*", "", header)))
    return any(len(word) > 1 for word in found & CORNER) and found <= CORNER | FILLER


def _known_words(token: str) -> tuple[str, ...]:
    """Return the known words in a token, correcting a typo or splitting words run together.

    A token with no known word comes back as it is.
    """
    if token in _PARTS or len(token) < 5:
        return (token,)
    if token not in _NO_SLIP and (meant := [w for w in _MENDED if _one_slip(token, w)]):
        return (meant[0],)
    if len(token) > 5 and (run := _run_together(token)):
        return run
    for stem in _STEMS:
        if stem in token:
            head, _, tail = token.partition(stem)
            return tuple(part for part in (head, stem, tail) if part)
    return (token,)


def _run_together(token: str) -> tuple[str, ...]:
    """Return the fewest known words that spell the token, or none if there are no such words.

    Words of two letters would spell too much, so they count only in a token of two words.
    """
    best: dict[int, tuple[str, ...]] = {0: ()}
    for cut in range(2, len(token) - 1):
        if token[:cut] in _PARTS and token[cut:] in _PARTS:
            return token[:cut], token[cut:]
    for end in range(2, min(len(token), 40) + 1):
        runs = [
            (*run, piece)
            for start, run in best.items()
            if (piece := token[start:end]) in _PARTS and (len(piece) > 2 or piece in ("id", "of"))
        ]
        if runs:
            best[end] = min(runs, key=len)
    return best.get(len(token), ())


def _one_slip(typed: str, word: str) -> bool:
    """Return whether `typed` is the word with one letter missed, added, changed or swapped.

    The first letter must be right: an altitude is no latitude.
    """
    if typed[0] != word[0] or abs(len(typed) - len(word)) > 1:
        return False
    same = next((at for at, letter in enumerate(word) if typed[at : at + 1] != letter), len(word))
    a, b = typed[same:], word[same:]
    return a[1:] in (b, b[1:]) or a == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])
